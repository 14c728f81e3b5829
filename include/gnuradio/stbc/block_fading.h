/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef GNURADIO_STBC_BLOCK_FADING_H
#define GNURADIO_STBC_BLOCK_FADING_H

#include <gnuradio/block.h>
#include <gnuradio/stbc/api.h>

namespace gr::stbc
{

/* Y = H X + N, with a new Rayleigh H every block_len samples. n_tx streams in; n_rx streams out,
 * then an optional port with one vector H [n_rx][n_tx] per block. */
class GR_STBC_API block_fading : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<block_fading>;

    static sptr make(int n_tx, int n_rx, int block_len, double snr_db, uint64_t seed);

    /* Any thread may call these while the flowgraph runs. Infinity means no noise. */
    virtual void set_snr_db(double snr_db) = 0;
    virtual double snr_db() const = 0;
};

} // namespace gr::stbc

#endif
