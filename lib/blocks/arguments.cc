/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks of what callers pass to blocks. */
#include <gnuradio/stbc/code.h>

#include <strings.h>

#include <limits>
#include <sstream>
#include <stdexcept>

namespace gr::stbc
{

void throw_error(const stbc_error& error)
{
    if (error.status == STBC_ERROR_MEMORY)
        throw std::bad_alloc();
    if (error.status == STBC_ERROR_IO)
        throw std::runtime_error(error.message);
    throw std::invalid_argument(error.message);
}

stbc_format format_from_name(const std::string& name)
{
    if (strcasecmp(name.c_str(), "bytes") == 0)
        return STBC_PACKED;
    if (strcasecmp(name.c_str(), "bits") == 0)
        return STBC_BITS;
    if (strcasecmp(name.c_str(), "symbols") == 0)
        return STBC_SYMBOLS;
    throw std::invalid_argument("unknown format '" + name + "'; choose bytes, bits or symbols");
}

stbc_method method_from_name(const std::string& name)
{
    stbc_method method = STBC_ML;
    checked(stbc_method_from_name, name.c_str(), &method);
    return method;
}

stbc_simd simd_from_name(const std::string& name)
{
    stbc_simd level = STBC_SIMD_AUTO;
    checked(stbc_simd_from_name, name.c_str(), &level);
    return level;
}

float checked_noise_var(double noise_var)
{
    if (noise_var >= 0 && noise_var <= std::numeric_limits<float>::max())
        return static_cast<float>(noise_var);
    std::ostringstream message;
    message << "noise_var must be finite and at least 0, not " << noise_var;
    throw std::invalid_argument(message.str());
}

} // namespace gr::stbc
