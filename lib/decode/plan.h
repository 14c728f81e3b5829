/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What exact ML needs of a code, worked out once.
 *
 * Count each real coordinate h_k in steps between levels, from the constellation's centre. Then
 *     |Y - H X|^2 = h'G h - 2 z'h + const,
 * where G is linear in W = H^H H and z is linear in H^H Y. The plan holds those two linear maps,
 * and an order of the coordinates: the members of each group side by side, then the outer ones. */
#ifndef STBC_DECODE_PLAN_H
#define STBC_DECODE_PLAN_H

#include "code/code.h"
#include "decode/layered/layers.h"
#include "decode/linear_map.h"

/* A larger group gives its last members to the outer search, where pruning reaches them. */
#define STBC_MAX_GROUP 4

/* 4-QAM is enumerated whole if it has 0, 2, 4 or this many outer coordinates. */
#define STBC_MAX_ENUMERATED 8

typedef struct {
    const stbc_code* code;
    int n_rx;
    int n, n_inner, n_outer; /* coordinates: all, in groups, and the others */
    int n_groups;
    int group_start[STBC_MAX_COORDINATES + 1];
    int coordinate[STBC_MAX_COORDINATES]; /* at each position */

    /* Enumeration takes the inner coordinates two by two. */
    bool enumerate;
    int n_pairs;
    int pair[STBC_MAX_SYMBOLS][2];

    stbc_layers layers; /* they share the tree's maps */

    /* For the tree search, by position: G [n][n] from the diagonal on, and z [n].
     * For enumeration, see enumerate_kernel.c. */
    stbc_linear_map from_channel; /* of W: W_ii, Re W_ij above the diagonal and Im W_ij at j, i */
    stbc_linear_map from_signal;  /* of H^H Y [n_tx][T][re, im] */
    float gain_per_trace;         /* the mean of G's diagonal per unit trace of W */

    /* Of a tiled plan: the tiles along G's side, and how many of the first are mutually uncoupled.
     */
    int n_tiles, n_tiles_apart;
} stbc_plan;

/* The plan refers to `code`. Release it even if this fails. */
bool stbc_plan_init(stbc_plan* plan, const stbc_code* code, int n_rx, stbc_error* error);
void stbc_plan_release(stbc_plan* plan);

/* The same for interference cancellation. The maps give z by position, and G from the diagonal on
 * as [stbc_tile_index()][STBC_TILE][STBC_TILE]. Neither writes the padding of the last tiles. */
bool stbc_plan_init_tiled(stbc_plan* plan, const stbc_code* code, int n_rx, stbc_error* error);

#define STBC_TILE 4
static inline int stbc_tile_index(int row, int column) { return column * (column + 1) / 2 + row; }

/* The hypotheses that deciding group g takes, for one value of the outer coordinates. */
static inline int stbc_plan_group_work(const stbc_plan* plan, int g)
{
    return 1 << plan->code->level_bits * (plan->group_start[g + 1] - plan->group_start[g] - 1);
}

/* Under STBC_WORK_AUTO, the work after which a search that looks hopeless is given up. */
int64_t stbc_plan_patience(const stbc_plan* plan, bool soft);

#endif
