/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads NumPy's .npy format, versions 1 to 3: arrays of integers, and of real or complex numbers up
 * to double precision, in either byte order, in C or Fortran order. */
#ifndef STBC_CORE_NPY_H
#define STBC_CORE_NPY_H

#include <stbc/error.h>
#include <stdio.h>

#define STBC_NPY_MAX_AXES 8

typedef struct {
    int n_axes;
    size_t shape[STBC_NPY_MAX_AXES];
    size_t count;      /* the product of the shape */
    bool is_complex;   /* in the file */
    stbc_cf64* values; /* in C order, NaN and infinity as stored; release with stbc_free() */
} stbc_npy;

/* Both refuse an array of more than max_count values before they allocate it, and leave nothing to
 * release when they fail. The errors of stbc_npy_load() begin with the path. */
stbc_status stbc_npy_parse(const void* bytes, size_t size, size_t max_count, stbc_npy* array,
                           stbc_error* error);
stbc_status stbc_npy_load(const char* path, size_t max_count, stbc_npy* array, stbc_error* error);

/* Writes an array of two or more axes as complex128. The caller checks the stream. */
void stbc_npy_write(const stbc_npy* array, FILE* stream);

/* Only its header, for complex values of `value_size` bytes. That takes 128 bytes for any four axes
 * of up to 10 digits, so it can be written again once the shape is known. */
void stbc_npy_write_header(const stbc_npy* array, size_t value_size, FILE* stream);

/* The place in C order of the i-th value in Fortran order, where the first axis runs fastest. */
size_t stbc_npy_from_fortran(const stbc_npy* array, size_t i);

/* The shape as in "(3, 2, 2)", for messages. */
typedef struct {
    char text[24 * STBC_NPY_MAX_AXES];
} stbc_npy_shape_text;
stbc_npy_shape_text stbc_npy_shape(const stbc_npy* array);

#endif
