/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What packet_rx says of a packet, as the parts of PDUs. */
#ifndef STBC_BLOCKS_RECEPTION_PDUS_H
#define STBC_BLOCKS_RECEPTION_PDUS_H

#include <stbc/packet_rx.h>

#include <vector>

#include "blocks/sample_clock.h"

namespace gr::stbc
{

/* `offset` is the packet's first item in the stream. */
inline pmt::pmt_t reception_metadata(const stbc_reception& got, uint64_t offset, int n_rx,
                                     int fft_size, const sample_clock& clock)
{
    pmt::pmt_t meta = pmt::make_dict();
    /* Unlike dict_add(), this does not search the keys so far. */
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        meta = pmt::acons(pmt::mp(key), value, meta);
    };
    add("sequence", pmt::from_long(got.packet.sequence));
    add("last", pmt::from_bool(got.packet.last));
    add("intact", pmt::from_bool(got.intact));
    add("code", pmt::mp(got.code));
    add("qam", pmt::from_long(got.qam));
    add("fec", pmt::mp(stbc_fec_name(got.fec)));
    add("n_tx", pmt::from_long(got.n_tx));
    add("n_rx", pmt::from_long(n_rx));
    add("snr_db", pmt::from_double(got.snr_db));
    add("level_db", pmt::init_f32vector(n_rx, got.level_db));
    add("channel_scale", pmt::from_double(got.channel_scale));
    add("carrier_offset", pmt::from_double(got.carrier_offset));
    add("clock_offset", pmt::from_double(got.clock_offset));
    add("unproven", pmt::from_long(got.unproven));
    add("passes", pmt::from_long(got.passes));
    add("detector", pmt::mp(stbc_detector_name(got.detector)));
    add("doppler", pmt::from_double(got.doppler));
    add("iq_swapped", pmt::from_bool(got.iq_swapped));
    add("chain_delay", pmt::init_s32vector(n_rx, got.chain_delay));
    add("offset", pmt::from_uint64(offset));
    if (clock.rate > 0) {
        add("carrier_offset_hz", pmt::from_double(got.carrier_offset * clock.rate / fft_size));
        add("doppler_hz", pmt::from_double(got.doppler * clock.rate));
    }
    if (const auto time = clock.at(got.position))
        add("rx_time", time->to_pmt());
    return meta;
}

inline pmt::pmt_t gains_db(const stbc_cf32* channel, size_t n)
{
    std::vector<float> gains(n);
    stbc_gains_db(channel, n, gains.data());
    return pmt::init_f32vector(n, gains);
}

} // namespace gr::stbc

#endif
