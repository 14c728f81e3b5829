/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A file across the link, in the packets of `stbc tx` and `stbc rx`. */
#ifndef GNURADIO_STBC_FILE_BLOCKS_H
#define GNURADIO_STBC_FILE_BLOCKS_H

#include <gnuradio/stbc/stream_tx.h>

#include <string>
#include <utility>
#include <vector>

namespace gr::stbc
{

/* Sends a regular file `rounds` times, or without end if that is 0. */
class GR_STBC_API file_tx : public cutting_tx
{
public:
    using sptr = std::shared_ptr<file_tx>;

    static sptr make(const std::string& path, const code& code,
                     const stbc_packet_tx_config& config = stbc_packet_tx_defaults(),
                     const packet_framing& framing = {}, int packet_bytes = default_packet_bytes,
                     int rounds = 1);

    /* How often the whole file has gone out, over all runs. Any thread may call it. */
    virtual uint64_t rounds() const = 0;
};

/* Puts one file in each run together from the PDUs of packet_rx, on the port "pdus". The file
 * appears as soon as it is whole, or else when the run ends, with zeros for what is missing. */
class GR_STBC_API file_sink : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<file_sink>;
    using packet_runs = std::vector<std::pair<uint64_t, uint64_t>>; /* first and last of each */

    /* If the path has content, the file gets another name, unless it is whole and may overwrite. */
    static sptr make(const std::string& path, bool overwrite = false);

    /* Any thread may call these. They tell of the latest run. */
    virtual bool complete() const = 0;       /* whole, and in place */
    virtual double progress() const = 0;     /* 0 to 1; NaN until the last packet gives the size */
    virtual packet_runs missing() const = 0; /* those that are known to exist */
    virtual std::string path() const = 0;    /* that the file got; empty until then */
    virtual std::string status() const = 0;  /* one line for people */
};

} // namespace gr::stbc

#endif
