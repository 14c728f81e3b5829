/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/block_fading.h>
#include <stbc/block_fading.h>

#include <atomic>
#include <cmath>
#include <mutex>

#include "blocks/codeword_block.h"
#include "blocks/wiring.h"

namespace gr::stbc
{
namespace
{

/* Its "codeword" is a fading block. */
class block_fading_impl : public block_fading, public codeword_block, public channel_facts
{
public:
    block_fading_impl(const layout& ports, const channel_facts& facts,
                      owned<stbc_block_fading> core, double snr_db)
        : gr::block("stbc_block_fading", signature(ports.inputs), signature(ports.outputs)),
          codeword_block(ports, ""), channel_facts(facts), d_core(std::move(core)), d_snr_db(snr_db)
    {
    }

    bool start() override
    {
        if (const double power = power_into(*this).value_or(1); power != 1)
            d_logger->warn(
                "SNR assumes a transmit power of 1, but the transmitter sends {:.3g}, so "
                "the true SNR is {:.1f} dB lower; for packets, use the MIMO Channel "
                "Emulator (mimo_channel)",
                power, -10 * std::log10(power));
        return codeword_block::start();
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(d_core_mutex);
        checked(stbc_block_fading_set_snr, d_core.get(), snr_db);
        d_snr_db = snr_db;
    }

    double snr_db() const override { return d_snr_db; }

private:
    void process(size_t n, const void* const* in, void* const* out) override
    {
        const std::lock_guard lock(d_core_mutex);
        stbc_block_fading_run(d_core.get(), streams<const stbc_cf32>(in, n_tx).data(), n,
                              streams<stbc_cf32>(out, n_rx).data(),
                              static_cast<stbc_cf32*>(out[n_rx]));
    }

    const owned<stbc_block_fading> d_core;
    std::mutex d_core_mutex;
    std::atomic<double> d_snr_db;
};

} // namespace

block_fading::sptr block_fading::make(int n_tx, int n_rx, int block_len, double snr_db,
                                      uint64_t seed)
{
    auto core = create(stbc_block_fading_destroy, stbc_block_fading_create, n_tx, n_rx, block_len,
                       snr_db, seed);
    layout ports{1, antenna_ports(n_tx, block_len), antenna_ports(n_rx, block_len)};
    ports.outputs.push_back({sizeof(stbc_cf32) * n_rx * n_tx, 1, /* side = */ true});
    ports.pads = false;
    const channel_facts facts{n_tx, n_rx, block_len, "Block Length (block_len)"};
    return gnuradio::make_block_sptr<block_fading_impl>(ports, facts, std::move(core), snr_db);
}

} // namespace gr::stbc
