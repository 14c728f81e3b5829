/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/file/mat_hdf5.h"

#include "core/error.h"

#ifdef STBC_HAVE_HDF5

#include <hdf5.h>

#include "code/file/mat_screen.h"
#include "core/memory.h"

typedef struct {
    int depth;
    hssize_t n_arrays;
} walk;

static bool check_object(walk* w, hid_t object);

static bool is_within_limits(const walk* w)
{
    return w->depth <= STBC_MAT_MAX_DEPTH && w->n_arrays <= STBC_MAT_MAX_ARRAYS;
}

/* The cells and structure arrays refer to their members, which lie in a group of their own. */
static herr_t check_link(hid_t group, const char* name, const H5L_info_t* link, void* user)
{
    const bool ok = name[0] == '#' || (link->type == H5L_TYPE_HARD &&
                                       check_object(user, H5Oopen(group, name, H5P_DEFAULT)));
    return ok ? 0 : -1;
}

static bool check_references(walk* w, hid_t dataset)
{
    const hid_t type = H5Dget_type(dataset), space = H5Dget_space(dataset);
    const hssize_t n =
        H5Tget_class(type) == H5T_REFERENCE ? H5Sget_simple_extent_npoints(space) : 0;
    H5Tclose(type);
    H5Sclose(space);
    if (n < 0 || n > STBC_MAT_MAX_ARRAYS) {
        w->n_arrays = STBC_MAT_MAX_ARRAYS + 1;
        return false;
    }
    if (n == 0)
        return true;
    hobj_ref_t* members = stbc_alloc(n, sizeof *members, NULL);
    bool ok =
        members && H5Dread(dataset, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, members) >= 0;
    for (hssize_t i = 0; ok && i < n; i++)
        ok = check_object(w, H5Rdereference2(dataset, H5P_DEFAULT, H5R_OBJECT, &members[i]));
    stbc_free(members);
    return ok;
}

/* Closes the object. After a failure, `w` stays as it was then. */
static bool check_object(walk* w, hid_t object)
{
    if (object < 0)
        return false;
    w->depth++;
    w->n_arrays++;
    const H5I_type_t kind = H5Iget_type(object);
    const bool ok = is_within_limits(w) &&
                    (kind == H5I_GROUP ? H5Literate(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL,
                                                    check_link, w) >= 0
                                       : kind == H5I_DATASET && check_references(w, object));
    H5Oclose(object);
    w->depth -= ok;
    return ok;
}

bool stbc_mat_guard_hdf5(const char* path, bool (*read)(const char*, void*, stbc_error*),
                         void* user, stbc_error* error)
{
    H5E_auto2_t report = NULL;
    void* report_user = NULL;
    const bool silenced = H5Eget_auto2(H5E_DEFAULT, &report, &report_user) >= 0 &&
                          H5Eset_auto2(H5E_DEFAULT, NULL, NULL) >= 0;
    walk w = {0};
    const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    bool ok = file >= 0 && check_object(&w, H5Oopen(file, "/", H5P_DEFAULT));
    if (file >= 0)
        H5Fclose(file);
    if (!ok)
        stbc_fail(error, STBC_ERROR_FORMAT, "the .mat file %s",
                  is_within_limits(&w) ? STBC_MAT_IS_DAMAGED : STBC_MAT_IS_TOO_NESTED);
    ok = ok && read(path, user, error);
    if (silenced)
        H5Eset_auto2(H5E_DEFAULT, report, report_user);
    return ok;
}

#else

bool stbc_mat_guard_hdf5(const char* path, bool (*read)(const char*, void*, stbc_error*),
                         void* user, stbc_error* error)
{
    (void)path, (void)read, (void)user;
    stbc_lacks("HDF5", ".mat files of -v7.3", "save with -v7", error);
    return false;
}

#endif
