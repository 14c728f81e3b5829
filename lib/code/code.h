/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a stbc_code holds. */
#ifndef STBC_CODE_CODE_H
#define STBC_CODE_CODE_H

#include <stbc/code.h>

#define STBC_MAX_COORDINATES (2 * STBC_MAX_SYMBOLS)
#define STBC_MAX_ENTRIES (STBC_MAX_TX * STBC_MAX_SLOTS)
#define STBC_MAX_LEVELS 16
#define STBC_MAX_BITS (4 * STBC_MAX_COORDINATES)

struct stbc_code {
    char name[64];
    int builtin; /* its place among the built-in codes, or -1 */
    int digits;  /* that the given entries seem to be rounded to, or 0 */
    int qam, n_tx, n_slots;
    int n_symbols; /* kappa */

    /* A coordinate is a part of a symbol that carries bits. QAM has 2 kappa of them. BPSK has only
     * the kappa real parts, so their number may be odd, or 1. */
    int n_coordinates;
    int stride;         /* coordinate k is part k * stride of (Re s1, Im s1, Re s2, ...) */
    int n_levels;       /* per coordinate: sqrt(qam), and 2 for BPSK */
    int level_bits;     /* log2(n_levels): 1 to 4 */
    double level_scale; /* from odd integers to symbols of unit energy */

    /* Bit l of coupled[k] is set unless coordinates k and l decouple for every H. */
    uint32_t coupled[STBC_MAX_COORDINATES];
    int n_groups;
    uint32_t groups[STBC_MAX_COORDINATES]; /* sets of coordinates, by their first member */

    stbc_cf64 matrices[STBC_MAX_COORDINATES * STBC_MAX_ENTRIES]; /* [2 kappa][n_tx][T] */
};

static inline const stbc_cf64* stbc_code_matrix(const stbc_code* code, int coordinate)
{
    return code->matrices + coordinate * code->stride * code->n_tx * code->n_slots;
}

/* The mean square of a coordinate: 1/2, and 1 for BPSK. */
static inline double stbc_coordinate_energy(const stbc_code* code) { return code->stride / 2.0; }

/* The mean of |B_k|^2 over the coordinates, which gives unit power per slot. */
static inline double stbc_mean_matrix_energy(const stbc_code* code)
{
    return (double)code->n_slots / code->n_symbols;
}

/* Levels are counted from the most negative up, and labelled with their Gray code. */
static inline unsigned stbc_level_to_label(unsigned level) { return level ^ level >> 1; }
static inline unsigned stbc_label_to_level(unsigned label)
{
    return label ^ label >> 1 ^ label >> 2 ^ label >> 3;
}

static inline double stbc_level_value(const stbc_code* code, int level)
{
    return (2 * level + 1 - code->n_levels) * code->level_scale;
}

/* Of B_k and B_l, over the reals. */
double stbc_code_inner_product(const stbc_code* code, int k, int l);

/* product [n_tx][n_tx] = B_k B_l^H + B_l B_k^H. The inner product of H B_k and H B_l over the reals
 * is half the trace of H^H H times this. */
void stbc_code_anticommutator(const stbc_code* code, int k, int l, stbc_cf64* product);

/* The largest entry, in size, of the difference between I and the matrices' inner products in units
 * of their mean energy. It is 0 for cubic shaping. */
double stbc_code_shaping_error(const stbc_code* code);
#define STBC_CUBIC_TOLERANCE 1e-5

/* Whether stbc_code_from_matrices() would take these. It does not look for their groups. */
bool stbc_matrices_make_a_code(const stbc_cf64* matrices, int n_matrices, int n_tx, int n_slots,
                               int qam);

void stbc_code_set_name(stbc_code* code, const char* name);

#endif
