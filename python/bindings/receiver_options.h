/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet receiver's options, as the blocks and stbc.demodulate both take them. */
#ifndef STBC_PYTHON_RECEIVER_OPTIONS_H
#define STBC_PYTHON_RECEIVER_OPTIONS_H

#include <stbc/packet_rx.h>

#include "bindings.h"

namespace gr::stbc::python
{

inline stbc_detector detector_from_name(const std::string& name)
{
    stbc_detector detector = STBC_DETECTOR_AUTO;
    checked(stbc_detector_from_name, name.c_str(), &detector);
    return detector;
}

/* Owns the custom code that `config` points to. */
struct receiver_options {
    receiver_options(int n_rx, int fft_size, const py::object& custom_code, int64_t work_limit,
                     int max_symbols)
        : config(stbc_packet_rx_defaults(n_rx))
    {
        config.fft_size = fft_size;
        config.work_limit = work_limit;
        config.max_symbols = max_symbols;
        if (!custom_code.is_none())
            config.custom_code = custom.emplace(block_code(custom_code, std::nullopt)).get();
    }

    stbc_packet_rx_config config;
    std::optional<code> custom;
};

} // namespace gr::stbc::python

#endif
