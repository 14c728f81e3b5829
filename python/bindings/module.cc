/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The extension module, and what it tells of the library itself. */
#include <cerrno>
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

/* Returns 0 or an errno, which _files.py turns into the exception. */
int write_file(const std::string& path, const std::string& content)
{
    const pybind11::gil_scoped_release unlocked;
    stbc_error error{};
    stbc_output_file* file = stbc_output_file_create(path.c_str(), &error);
    const bool ok =
        file && stbc_output_file_write(file, content.data(), content.size(), &error) == STBC_OK &&
        stbc_output_file_commit(file, &error) == STBC_OK;
    const int cause = error.status == STBC_ERROR_MEMORY ? ENOMEM : errno;
    stbc_output_file_destroy(file);
    return ok ? 0 : cause;
}

} // namespace

PYBIND11_MODULE(_native, module)
{
    using namespace gr::stbc::python;
    module.def("version", stbc_version, "The version of libstbc that is loaded.");
    module.def("simd_levels", simd_levels, "The SIMD levels that this CPU runs, slowest first.");
    module.def("_write_file", write_file, pybind11::arg("path"), pybind11::arg("content"));
    bind_code(module);
    bind_decoder(module);
    bind_outage(module);
    bind_blocks(module);
    bind_packet_blocks(module);
    bind_modem(module);
    bind_recording(module);
    bind_emulator(module);
    bind_study(module);
}
