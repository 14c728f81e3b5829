/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A code of the C library as a C++ value, and the other choices that blocks take by name. */
#ifndef GNURADIO_STBC_CODE_H
#define GNURADIO_STBC_CODE_H

#include <gnuradio/stbc/api.h>
#include <stbc/decoder.h>

#include <string>
#include <utility>

namespace gr::stbc
{

/* Copies share the one stbc_code, which never changes. */
class code
{
public:
    code(const std::string& name, int qam) : code(from(stbc_code_create, name.c_str(), qam)) {}

    /* From any constructor of <stbc/code.h>, as in code::from(stbc_code_family1, phi, 16). */
    template <class Create, class... Args> static code from(Create constructor, Args... args)
    {
        return code(create(stbc_code_destroy, constructor, args...));
    }

    const stbc_code* get() const { return d_code.get(); }
    int qam() const { return stbc_code_qam(get()); }
    int n_tx() const { return stbc_code_n_tx(get()); }
    int n_slots() const { return stbc_code_n_slots(get()); }
    int n_symbols() const { return stbc_code_n_symbols(get()); }
    int n_bits() const { return stbc_code_n_bits(get()); }

private:
    explicit code(owned<stbc_code> object) : d_code(std::move(object)) {}

    std::shared_ptr<const stbc_code> d_code;
};

/* Each throws std::invalid_argument, with the valid choices, for a name that it does not know. */
GR_STBC_API stbc_format format_from_name(const std::string& name); /* bytes, bits or symbols */
GR_STBC_API stbc_method method_from_name(const std::string& name);
GR_STBC_API stbc_simd simd_from_name(const std::string& name);

/* Returns noise_var, and throws std::invalid_argument unless it is finite and not negative. */
GR_STBC_API float checked_noise_var(double noise_var);

} // namespace gr::stbc

#endif
