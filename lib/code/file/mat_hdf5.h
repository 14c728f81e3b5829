/* SPDX-License-Identifier: GPL-3.0-or-later */
/* MATLAB's -v7.3 is HDF5, which prints its errors, and in which matio follows references and links
 * without limit. This guards against both. */
#ifndef STBC_CODE_FILE_MAT_HDF5_H
#define STBC_CODE_FILE_MAT_HDF5_H

#include <stbc/error.h>

/* Calls read(path, user, error) with HDF5 silent, if the file is whole and within the limits. */
bool stbc_mat_guard_hdf5(const char* path, bool (*read)(const char*, void*, stbc_error*),
                         void* user, stbc_error* error);

#endif
