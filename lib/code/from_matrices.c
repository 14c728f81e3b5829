/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A code from its matrices, which every constructor ends in: validation and scaling. */
#include <complex.h>
#include <math.h>

#include "code/qam.h"
#include "code/rounding.h"
#include "code/structure.h"
#include "core/error.h"
#include "core/memory.h"

/* The first matrix that is a real combination of those before it, or -1. The threshold lets
 * through nothing that is dependent but for rounding to single precision. */
static int first_dependent(const stbc_code* code)
{
    const int n = code->n_coordinates;
    const double mean_energy = stbc_mean_matrix_energy(code);
    double cholesky[STBC_MAX_COORDINATES][STBC_MAX_COORDINATES];
    for (int k = 0; k < n; k++) {
        for (int l = 0; l <= k; l++) {
            double sum = stbc_code_inner_product(code, k, l);
            for (int i = 0; i < l; i++)
                sum -= cholesky[k][i] * cholesky[l][i];
            if (l == k && !(sum > 1e-10 * mean_energy))
                return k;
            cholesky[k][l] = l == k ? sqrt(sum) : sum / cholesky[l][l];
        }
    }
    return -1;
}

/* Of the matrices that carry bits. Unit power per slot means that sum |B_k|^2, times the energy of
 * a coordinate, is T. */
static double power_per_slot(const stbc_code* code)
{
    double energy = 0;
    for (int k = 0; k < code->n_coordinates; k++)
        energy += stbc_code_inner_product(code, k, k);
    return energy * stbc_coordinate_energy(code) / code->n_slots;
}

static bool set_matrices(stbc_code* code, const stbc_cf64* matrices, stbc_error* error)
{
    const int entries = code->n_tx * code->n_slots, count = 2 * code->n_symbols * entries;
    double peak = 0;
    bool is_real = true;
    for (int e = 0; e < count; e++) {
        if (!isfinite(creal(matrices[e])) || !isfinite(cimag(matrices[e]))) {
            stbc_fail(error, STBC_ERROR_ARGUMENT,
                      "dispersion matrix %d (counted from 1) holds NaN or infinity",
                      e / entries + 1);
            return false;
        }
        is_real &= cimag(matrices[e]) == 0;
        code->matrices[e] = matrices[e];
        peak = fmax(peak, fmax(fabs(creal(matrices[e])), fabs(cimag(matrices[e]))));
    }
    if (peak > 0 && !(fabs(power_per_slot(code) - 1) < 1e-13)) {
        for (int e = 0; e < count; e++)
            code->matrices[e] /= peak;
        const double power = power_per_slot(code);
        for (int e = 0; e < count && power > 1e-21; e++)
            code->matrices[e] /= sqrt(power);
    }

    const int k = first_dependent(code) * code->stride;
    if (k >= 0)
        stbc_fail(
            error, STBC_ERROR_ARGUMENT,
            "the dispersion matrices are linearly dependent: matrix %d (%s s%d, counted from 1) "
            "is zero or a real combination of those before it%s",
            k + 1, k % 2 ? "Im" : "Re", k / 2 + 1,
            is_real ? ". All entries are real; note that save -ascii drops imaginary parts" : "");
    return k < 0;
}

static stbc_code* without_groups(const stbc_cf64* matrices, int n_matrices, int n_tx, int n_slots,
                                 int qam, stbc_error* error)
{
    if (!stbc_qam_is_known(qam, error) ||
        !stbc_in_range("the number of dispersion matrices", n_matrices, 2, STBC_MAX_COORDINATES,
                       error) ||
        !stbc_in_range("n_tx", n_tx, 1, STBC_MAX_TX, error) ||
        !stbc_in_range("the number of time slots", n_slots, 1, STBC_MAX_SLOTS, error))
        return NULL;
    if (n_matrices % 2) {
        stbc_fail(
            error, STBC_ERROR_ARGUMENT,
            "the number of dispersion matrices must be even (Re and Im of each symbol), not %d",
            n_matrices);
        return NULL;
    }

    stbc_code* code = stbc_alloc(1, sizeof *code, error);
    if (!code)
        return NULL;
    stbc_code_set_name(code, "custom");
    code->builtin = -1;
    code->qam = qam;
    code->n_tx = n_tx;
    code->n_slots = n_slots;
    code->n_symbols = n_matrices / 2;
    code->stride = stbc_qam_stride(qam);
    code->n_coordinates = n_matrices / code->stride;
    code->level_bits = stbc_qam_level_bits(qam);
    code->n_levels = 1 << code->level_bits;
    code->level_scale = stbc_qam_level_scale(qam);
    if (!set_matrices(code, matrices, error)) {
        stbc_free(code);
        return NULL;
    }
    return code;
}

bool stbc_matrices_make_a_code(const stbc_cf64* matrices, int n_matrices, int n_tx, int n_slots,
                               int qam)
{
    stbc_code* code = without_groups(matrices, n_matrices, n_tx, n_slots, qam, NULL);
    const bool valid = code != NULL;
    stbc_free(code);
    return valid;
}

stbc_code* stbc_code_from_matrices(const stbc_cf64* matrices, int n_matrices, int n_tx, int n_slots,
                                   int qam, stbc_error* error)
{
    stbc_code* code = without_groups(matrices, n_matrices, n_tx, n_slots, qam, error);
    if (code) {
        code->digits =
            stbc_rounded_digits((const double*)matrices, 2 * n_matrices * n_tx * n_slots);
        stbc_code_find_structure(code);
    }
    return code;
}
