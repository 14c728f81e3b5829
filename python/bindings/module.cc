/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The extension module, and what it tells of the library itself. */
#include <stbc/stbc.h>

#include "bindings.h"

namespace
{

std::vector<std::string> simd_levels()
{
    std::vector<std::string> names;
    for (int level = STBC_SIMD_PLAIN; level <= STBC_SIMD_AVX512; level++)
        if (stbc_simd_supported(static_cast<stbc_simd>(level)))
            names.emplace_back(stbc_simd_name(static_cast<stbc_simd>(level)));
    return names;
}

} // namespace

PYBIND11_MODULE(_native, module)
{
    using namespace gr::stbc::python;
    module.def("version", stbc_version, "The version of libstbc that is loaded.");
    module.def("simd_levels", simd_levels, "The SIMD levels that this CPU runs, slowest first.");
    bind_code(module);
    bind_decoder(module);
    bind_outage(module);
    bind_blocks(module);
    bind_packet_blocks(module);
    bind_emulator(module);
    bind_study(module);
}
