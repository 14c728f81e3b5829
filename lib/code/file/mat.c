/* SPDX-License-Identifier: GPL-3.0-or-later */
/* MATLAB's .mat, read with matio. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for memfd_create() */
#include "code/file/variables.h"
#include "core/error.h"

#ifdef STBC_HAVE_MATIO

#include <math.h>
#include <matio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "code/file/mat_hdf5.h"
#include "code/file/mat_screen.h"
#include "core/file.h"
#include "core/memory.h"

#define MAX_VALUES_TO_READ 65536 /* in a variable with all its members */
#define MAX_DEPTH 4

static double count_of(const matvar_t* m)
{
    double count = 1;
    for (int axis = 0; m->dims && axis < m->rank; axis++)
        count *= (double)m->dims[axis];
    return count;
}

static size_t n_members(const matvar_t* m)
{
    const bool has_members = m->class_type == MAT_C_CELL || m->class_type == MAT_C_STRUCT;
    return has_members && m->data ? m->nbytes / sizeof(matvar_t*) : 0;
}

static const matvar_t* member(const matvar_t* m, size_t i) { return ((matvar_t**)m->data)[i]; }

/* Infinite if its members lie too deep. */
static double total_count(const matvar_t* m, int depth)
{
    double total = depth > MAX_DEPTH ? INFINITY : count_of(m);
    for (size_t i = 0; i < n_members(m) && total <= MAX_VALUES_TO_READ; i++)
        total += member(m, i) ? total_count(member(m, i), depth + 1) : 0;
    return total;
}

static double number_at(const void* data, enum matio_classes kind, size_t i)
{
    switch (kind) {
    case MAT_C_DOUBLE:
        return ((const double*)data)[i];
    case MAT_C_SINGLE:
        return ((const float*)data)[i];
    case MAT_C_INT8:
        return ((const int8_t*)data)[i];
    case MAT_C_UINT8:
        return ((const uint8_t*)data)[i];
    case MAT_C_INT16:
        return ((const int16_t*)data)[i];
    case MAT_C_UINT16:
        return ((const uint16_t*)data)[i];
    case MAT_C_INT32:
        return ((const int32_t*)data)[i];
    case MAT_C_UINT32:
        return ((const uint32_t*)data)[i];
    case MAT_C_INT64:
        return (double)((const int64_t*)data)[i];
    default:
        return (double)((const uint64_t*)data)[i];
    }
}

static bool copy_numbers(const matvar_t* m, stbc_variable* v)
{
    v->flaw[0] = '\0';
    if (!m || m->class_type < MAT_C_DOUBLE || m->class_type > MAT_C_UINT64 || !m->dims)
        return stbc_variable_refuse(v, STBC_FLAW_NOT_NUMERIC);
    if (!stbc_variable_resize(v, m->rank, m->dims) || v->array.count == 0)
        return false;
    const mat_complex_split_t parts = m->isComplex && m->data
                                          ? *(mat_complex_split_t*)m->data
                                          : (mat_complex_split_t){m->data, NULL};
    if (!parts.Re || m->nbytes != v->array.count * Mat_SizeOfClass(m->class_type))
        return stbc_variable_refuse(v, "its values cannot be read");
    for (size_t i = 0; i < v->array.count; i++) {
        const double value[] = {number_at(parts.Re, m->class_type, i),
                                parts.Im ? number_at(parts.Im, m->class_type, i) : 0};
        memcpy(&v->values[stbc_npy_from_fortran(&v->array, i)], value, sizeof value);
    }
    return true;
}

static bool copy_cells(const matvar_t* m, stbc_variable* v, stbc_error* error)
{
    bool is_list = false;
    for (int axis = 0; m->dims && axis < m->rank; axis++)
        is_list |= m->dims[axis] == n_members(m);
    if (!is_list)
        stbc_variable_refuse(v, STBC_FLAW_CELL_GRID);
    stbc_variable* matrix = stbc_alloc(1, sizeof *matrix, error);
    if (!matrix)
        return false;
    for (size_t i = 0; i < n_members(m) && !v->flaw[0]; i++) {
        copy_numbers(member(m, i), matrix);
        stbc_variable_append(v, matrix);
    }
    stbc_free(matrix);
    return true;
}

/* The fields of a structure count as variables. */
static bool add(const matvar_t* m, const char* name, stbc_variables* all, stbc_error* error)
{
    if (m->class_type == MAT_C_STRUCT && count_of(m) == 1) {
        for (size_t i = 0; i < n_members(m); i++) {
            const matvar_t* field = member(m, i);
            char path[sizeof all->list[0]->name];
            snprintf(path, sizeof path, "%.31s.%.31s", name,
                     field && field->name ? field->name : "");
            if (field && !add(field, path, all, error))
                return false;
        }
        return true;
    }
    stbc_variable* v = stbc_variables_add(all, name, error);
    if (!v || m->class_type == MAT_C_CELL)
        return v && copy_cells(m, v, error);
    v->pages_last = true;
    copy_numbers(m, v);
    return true;
}

static bool read_variable(mat_t* file, const matvar_t* about, stbc_variables* all,
                          stbc_error* error)
{
    const double total = total_count(about, 0);
    const bool small = total <= MAX_VALUES_TO_READ;
    const bool plain = about->class_type == MAT_C_CELL || about->class_type == MAT_C_STRUCT ||
                       (about->class_type >= MAT_C_DOUBLE && about->class_type <= MAT_C_UINT64);
    matvar_t* whole = small && plain ? Mat_VarRead(file, about->name) : NULL;
    if (whole) {
        const bool ok = add(whole, about->name, all, error);
        Mat_VarFree(whole);
        return ok;
    }
    stbc_variable* v = stbc_variables_add(all, about->name, error);
    if (v && isinf(total))
        stbc_variable_refuse(v, "it has more than 4 levels of structures or cells, the limit");
    else if (v)
        stbc_variable_refuse(v, !small  ? STBC_FLAW_TOO_LARGE
                                : plain ? "its values cannot be read"
                                        : "it is not a full numeric array; use double(full(B))");
    return v != NULL;
}

static bool read_file(const char* path, void* all, stbc_error* error)
{
    mat_t* file = Mat_Open(path, MAT_ACC_RDONLY);
    if (!file) {
        stbc_fail(error, STBC_ERROR_FORMAT,
                  "matio cannot open this .mat file; if it is whole, save it with -v7");
        return false;
    }
    bool ok = true;
    for (matvar_t* about = NULL; ok && (about = Mat_VarReadNextInfo(file)); Mat_VarFree(about))
        ok = !about->name || !about->name[0] || read_variable(file, about, all, error);
    Mat_Close(file);
    return ok;
}

/* matio opens only paths, so bytes get one that leads to memory. */
static bool read_bytes(const uint8_t* bytes, size_t size, stbc_variables* all, stbc_error* error)
{
    const int file = memfd_create("mat", MFD_CLOEXEC);
    char path[40];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    bool ok = file >= 0 && stbc_file_write_at(file, bytes, size, 0);
    if (!ok)
        stbc_system_error(error);
    ok = ok && read_file(path, all, error);
    if (file >= 0)
        close(file);
    return ok;
}

bool stbc_mat_read(const char* path, const uint8_t* bytes, size_t size, stbc_variables* all,
                   stbc_error* error)
{
    const uint8_t* version = size >= STBC_MAT_HEADER_SIZE ? bytes + STBC_MAT_HEADER_SIZE - 4 : NULL;
    if (!version || (version[0] != 2 && version[1] != 2))
        return stbc_mat_screen(bytes, size, error) &&
               (path ? read_file(path, all, error) : read_bytes(bytes, size, all, error));
    if (!path)
        stbc_fail(error, STBC_ERROR_FORMAT, "a -v7.3 .mat file is not read from memory");
    return path && stbc_mat_guard_hdf5(path, read_file, all, error);
}

#else

bool stbc_mat_read(const char* path, const uint8_t* bytes, size_t size, stbc_variables* all,
                   stbc_error* error)
{
    (void)path, (void)bytes, (void)size, (void)all;
    stbc_lacks("matio", ".mat files", "export the matrices as text", error);
    return false;
}

#endif
