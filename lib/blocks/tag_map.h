/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where tags go when the rate changes, and where they end packets. */
#ifndef STBC_BLOCKS_TAG_MAP_H
#define STBC_BLOCKS_TAG_MAP_H

#include <gnuradio/tags.h>

#include <string>

#include "blocks/layout.h"

namespace gr::stbc
{

/* Tags pass in runs: some whole groups of codewords, or the partial group that ends a packet or
 * stream. Offsets count from the start of the run. */
class tag_map
{
public:
    tag_map(layout ports, const std::string& length_tag);

    /* The cuts that a tag on input 0 makes, as distances from its item. No codeword spans a cut. */
    std::vector<uint64_t> cuts(const tag_t& tag) const;

    /* Notes a tag of the current run. */
    void add(size_t input, const tag_t& tag);

    /* Ends a run of n items on input 0, and returns its tags as they belong on the outputs. A tag
     * that came on several inputs is returned once. */
    std::vector<tag_t> finish_run(uint64_t n);

private:
    uint64_t packet_length(const tag_t& tag) const; /* 0 unless it is a valid length tag */
    bool ends_burst(const tag_t& tag) const;

    const layout d_ports;

    const pmt::pmt_t d_length_key, d_end_key; /* null where unused */
    std::vector<std::vector<tag_t>> d_tags;   /* by input */
};

} // namespace gr::stbc

#endif
