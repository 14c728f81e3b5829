/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the C++ API shares: symbol visibility, and the C library's errors as exceptions. */
#ifndef GNURADIO_STBC_API_H
#define GNURADIO_STBC_API_H

#include <stbc/error.h>

#include <memory>

#define GR_STBC_API __attribute__((visibility("default")))

namespace gr::stbc
{

/* Throws std::invalid_argument, std::bad_alloc or std::runtime_error, as the status asks. */
[[noreturn]] GR_STBC_API void throw_error(const stbc_error& error);

/* Calls a C function that returns a status and takes a stbc_error* last. */
template <class Function, class... Args> void checked(Function function, Args... args)
{
    stbc_error error{};
    if (function(args..., &error) != STBC_OK)
        throw_error(error);
}

template <class T> using owned = std::unique_ptr<T, void (*)(T*)>;

/* Calls a C constructor that takes a stbc_error* last, and owns the result. */
template <class T, class Create, class... Args>
owned<T> create(void (*destroy)(T*), Create constructor, Args... args)
{
    stbc_error error{};
    owned<T> object(constructor(args..., &error), destroy);
    if (!object)
        throw_error(error);
    return object;
}

} // namespace gr::stbc

#endif
