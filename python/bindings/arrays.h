/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From whatever Python passes to the contiguous arrays that the C library reads. */
#ifndef STBC_PYTHON_ARRAYS_H
#define STBC_PYTHON_ARRAYS_H

#include <pybind11/complex.h>
#include <pybind11/numpy.h>

#include <algorithm>
#include <cstring>

#include "bindings.h"

namespace gr::stbc::python
{

using shape = std::vector<py::ssize_t>;
constexpr py::ssize_t any = -1; /* in a shape, written "n" */

inline py::array numbers(const std::string& name, const py::object& value)
{
    py::array array = py::module_::import("numpy").attr("asarray")(value);
    if (!std::strchr("biufc", array.dtype().kind()))
        throw py::type_error(name + " must hold numbers, not " +
                             std::string(py::str(array.dtype())));
    return array;
}

/* Throws unless `array` has the wanted shape. `axes` says what that means, as in "[n, n_rx, T]". */
inline void check_shape(const std::string& name, const py::array& array, const shape& wanted,
                        const std::string& axes)
{
    if (std::equal(wanted.begin(), wanted.end(), array.shape(), array.shape() + array.ndim(),
                   [](py::ssize_t want, py::ssize_t have) { return want == any || want == have; }))
        return;
    std::string sizes;
    for (const py::ssize_t size : wanted)
        sizes += (sizes.empty() ? "" : ", ") + (size == any ? "n" : std::to_string(size));
    throw py::value_error(name + " must have shape " + axes + " = (" + sizes + "), not " +
                          std::string(py::str(array.attr("shape"))));
}

/* Copies only if the type, the order or the alignment differs. */
template <class T> py::array_t<T> contiguous(const py::array& array)
{
    return py::module_::import("numpy").attr("require")(array, py::dtype::of<T>(), "CA");
}

template <class T>
py::array_t<T> argument(const std::string& name, const py::object& value, const shape& wanted,
                        const std::string& axes)
{
    const py::array array = numbers(name, value);
    check_shape(name, array, wanted, axes);
    return contiguous<T>(array);
}

/* The rows of an array, as the C library takes streams. */
template <class T> std::vector<T*> rows(T* first, size_t n_rows, size_t row_length)
{
    std::vector<T*> starts(n_rows);
    for (size_t i = 0; i < n_rows; i++)
        starts[i] = first + i * row_length;
    return starts;
}

inline void raise_if_interrupted()
{
    if (PyErr_CheckSignals() != 0)
        throw py::error_already_set();
}

} // namespace gr::stbc::python

#endif
