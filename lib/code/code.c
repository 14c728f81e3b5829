/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The properties of a code. */
#include "code/code.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>

#include "core/memory.h"

double stbc_code_inner_product(const stbc_code* code, int k, int l)
{
    const stbc_cf64 *a = stbc_code_matrix(code, k), *b = stbc_code_matrix(code, l);
    double sum = 0;
    for (int e = 0; e < code->n_tx * code->n_slots; e++)
        sum += creal(a[e] * conj(b[e]));
    return sum;
}

void stbc_code_anticommutator(const stbc_code* code, int k, int l, stbc_cf64* product)
{
    const stbc_cf64 *a = stbc_code_matrix(code, k), *b = stbc_code_matrix(code, l);
    const int n_tx = code->n_tx, slots = code->n_slots;
    for (int i = 0; i < n_tx; i++) {
        for (int j = 0; j < n_tx; j++) {
            stbc_cf64 sum = 0;
            for (int t = 0; t < slots; t++)
                sum += a[i * slots + t] * conj(b[j * slots + t]) +
                       b[i * slots + t] * conj(a[j * slots + t]);
            product[i * n_tx + j] = sum;
        }
    }
}

double stbc_code_shaping_error(const stbc_code* code)
{
    const double energy = stbc_mean_matrix_energy(code);
    double worst = 0;
    for (int k = 0; k < code->n_coordinates; k++)
        for (int l = 0; l <= k; l++)
            worst = fmax(worst, fabs(stbc_code_inner_product(code, k, l) / energy - (k == l)));
    return worst;
}

void stbc_code_set_name(stbc_code* code, const char* name)
{
    snprintf(code->name, sizeof code->name, "%s", name);
}

stbc_code* stbc_code_copy(const stbc_code* code, stbc_error* error)
{
    stbc_code* copy = stbc_alloc(1, sizeof *copy, error);
    if (copy)
        *copy = *code;
    return copy;
}

void stbc_code_destroy(stbc_code* code) { stbc_free(code); }

const char* stbc_code_name(const stbc_code* code) { return code->name; }
int stbc_code_qam(const stbc_code* code) { return code->qam; }
int stbc_code_n_tx(const stbc_code* code) { return code->n_tx; }
int stbc_code_n_slots(const stbc_code* code) { return code->n_slots; }
int stbc_code_n_symbols(const stbc_code* code) { return code->n_symbols; }
int stbc_code_n_bits(const stbc_code* code) { return code->n_coordinates * code->level_bits; }
const stbc_cf64* stbc_code_matrices(const stbc_code* code) { return code->matrices; }

size_t stbc_code_data_size(const stbc_code* code, stbc_format format, size_t n)
{
    if (format == STBC_SYMBOLS)
        return n * stbc_code_n_symbols(code) * sizeof(stbc_cf32);
    const size_t bits = n * stbc_code_n_bits(code);
    return format == STBC_PACKED ? (bits + 7) / 8 : bits;
}
