/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/plan.h"

#include <complex.h>
#include <math.h>

#include "core/memory.h"

static void order_coordinates(stbc_plan* plan)
{
    const stbc_code* code = plan->code;
    uint32_t placed = 0;
    int next = 0;
    for (int g = 0; g < code->n_groups; g++) {
        plan->group_start[g] = next;
        for (int k = 0; k < plan->n && next < plan->group_start[g] + STBC_MAX_GROUP; k++) {
            if (code->groups[g] >> k & 1) {
                plan->coordinate[next++] = k;
                placed |= 1u << k;
            }
        }
    }
    plan->n_groups = code->n_groups;
    plan->n_inner = plan->group_start[code->n_groups] = next;
    plan->n_outer = plan->n - next;
    for (int k = 0; k < plan->n; k++)
        if (!(placed >> k & 1))
            plan->coordinate[next++] = k;
}

/* Two groups of one make a pair whose coupling is zero. With BPSK one may be left over. */
static bool form_pairs(stbc_plan* plan)
{
    int* lonely = NULL;
    for (int g = 0; g < plan->n_groups; g++) {
        const int* members = plan->coordinate + plan->group_start[g];
        const int size = plan->group_start[g + 1] - plan->group_start[g];
        if (size > 2)
            return false;
        if (size == 1 && lonely) {
            lonely[1] = members[0];
            lonely = NULL;
            continue;
        }
        int* pair = plan->pair[plan->n_pairs++];
        pair[0] = members[0];
        pair[1] = members[size - 1];
        if (size == 1)
            lonely = pair;
    }
    return !lonely;
}

/* The two maps while they are dense. */
typedef struct {
    const stbc_code* code;
    int channel_columns, signal_columns;
    double *channel, *signal;
} dense_maps;

/* Adds factor G_kl to a row of the channel map. */
static void add_gram(const dense_maps* maps, int row, double factor, int k, int l)
{
    const stbc_code* code = maps->code;
    if (!(code->coupled[k] >> l & 1))
        return;
    stbc_cf64 c[STBC_MAX_TX * STBC_MAX_TX];
    stbc_code_anticommutator(code, k, l, c);
    factor *= pow(2 * code->level_scale, 2);
    double* to = maps->channel + row * maps->channel_columns;
    for (int i = 0, n_tx = code->n_tx; i < n_tx; i++) {
        to[i * n_tx + i] += factor * creal(c[i * n_tx + i]) / 2;
        for (int j = i + 1; j < n_tx; j++) {
            to[i * n_tx + j] += factor * creal(c[i * n_tx + j]);
            to[j * n_tx + i] += factor * cimag(c[i * n_tx + j]);
        }
    }
}

/* Adds factor z_k to a row of the signal map. */
static void add_signal(const dense_maps* maps, int row, double factor, int k)
{

    const double* b = (const double*)stbc_code_matrix(maps->code, k);
    for (int c = 0; c < maps->signal_columns; c++)
        maps->signal[row * maps->signal_columns + c] += factor * 2 * maps->code->level_scale * b[c];
}

static void fill_tree_maps(const stbc_plan* plan, const dense_maps* maps)
{
    for (int p = 0; p < plan->n; p++) {
        add_signal(maps, p, 1, plan->coordinate[p]);
        for (int q = p; q < plan->n; q++)
            add_gram(maps, p * plan->n + q, 1, plan->coordinate[p], plan->coordinate[q]);
    }
}

static void fill_enumeration_maps(const stbc_plan* plan, const dense_maps* maps)
{
    const int* outer = plan->coordinate + plan->n_inner;
    const int stride = STBC_MAX_ENUMERATED + 1;
    for (int r = 0; r < 2 * plan->n_pairs; r++) {
        const int* pair = plan->pair[r / 2];
        for (int member = 0; member < 2; member++) {
            const double sign = member && r % 2 ? -1 : 1;
            add_signal(maps, r, sign, pair[member]);
            for (int j = 0; j < plan->n_outer; j++)
                add_gram(maps, r * stride + j, -sign / 2, pair[member], outer[j]);
        }
        if (r % 2)
            add_gram(maps, r * stride + STBC_MAX_ENUMERATED, 1, pair[0], pair[1]);
    }
    for (int l = 0; l < plan->n_outer; l++) {
        const int r = 2 * plan->n_pairs + l;
        add_signal(maps, r, 1, outer[l]);
        for (int j = l + 1; j < plan->n_outer; j++)
            add_gram(maps, r * stride + j, -0.5, outer[l], outer[j]);
    }
}

static void fill_tiled_maps(const stbc_plan* plan, const dense_maps* maps)
{
    for (int p = 0; p < plan->n; p++) {
        add_signal(maps, p, 1, plan->coordinate[p]);
        for (int q = p; q < plan->n; q++) {
            const int tile = stbc_tile_index(p / STBC_TILE, q / STBC_TILE);
            add_gram(maps, (tile * STBC_TILE + p % STBC_TILE) * STBC_TILE + q % STBC_TILE, 1,
                     plan->coordinate[p], plan->coordinate[q]);
        }
    }
}

static int count_tiles_apart(const stbc_plan* plan)
{
    for (int q = 0; q < plan->n; q++)
        for (int p = 0; p < q - q % STBC_TILE; p++)
            if (plan->code->coupled[plan->coordinate[q]] >> plan->coordinate[p] & 1)
                return q / STBC_TILE;
    return plan->n_tiles;
}

static void begin(stbc_plan* plan, const stbc_code* code, int n_rx)
{
    *plan = (stbc_plan){.code = code, .n_rx = n_rx, .n = code->n_coordinates};
    order_coordinates(plan);
    plan->gain_per_trace =
        pow(2 * code->level_scale, 2) * stbc_mean_matrix_energy(code) / code->n_tx;
}

static bool make_maps(stbc_plan* plan, int channel_rows, int signal_rows,
                      void (*fill)(const stbc_plan*, const dense_maps*), stbc_error* error)
{
    const stbc_code* code = plan->code;
    dense_maps maps = {code, code->n_tx * code->n_tx, 2 * code->n_tx * code->n_slots, NULL, NULL};
    maps.channel = stbc_alloc(channel_rows, maps.channel_columns * sizeof(double), error);
    maps.signal = stbc_alloc(signal_rows, maps.signal_columns * sizeof(double), error);
    bool ok = maps.channel && maps.signal;
    if (ok) {
        fill(plan, &maps);
        ok = stbc_linear_map_init(&plan->from_channel, maps.channel, channel_rows,
                                  maps.channel_columns, error) &&
             stbc_linear_map_init(&plan->from_signal, maps.signal, signal_rows, maps.signal_columns,
                                  error);
    }
    stbc_free(maps.channel);
    stbc_free(maps.signal);
    return ok;
}

bool stbc_plan_init(stbc_plan* plan, const stbc_code* code, int n_rx, stbc_error* error)
{
    begin(plan, code, n_rx);
    const bool has_kernel = plan->n_outer <= STBC_MAX_ENUMERATED &&
                            __builtin_popcount(plan->n_outer) <= 1 && plan->n_outer != 1;
    plan->enumerate = code->level_bits == 1 && has_kernel && form_pairs(plan);
    if (!plan->enumerate) {
        plan->layers = stbc_find_layers(code, plan->coordinate);
        return make_maps(plan, plan->n * plan->n, plan->n, fill_tree_maps, error);
    }
    const int rows = 2 * plan->n_pairs + plan->n_outer;
    return make_maps(plan, rows * (STBC_MAX_ENUMERATED + 1), rows, fill_enumeration_maps, error);
}

bool stbc_plan_init_tiled(stbc_plan* plan, const stbc_code* code, int n_rx, stbc_error* error)
{
    begin(plan, code, n_rx);
    plan->n_tiles = (plan->n + STBC_TILE - 1) / STBC_TILE;
    plan->n_tiles_apart = count_tiles_apart(plan);
    return make_maps(plan, stbc_tile_index(0, plan->n_tiles) * STBC_TILE * STBC_TILE,
                     plan->n_tiles * STBC_TILE, fill_tiled_maps, error);
}

void stbc_plan_release(stbc_plan* plan)
{
    stbc_linear_map_release(&plan->from_channel);
    stbc_linear_map_release(&plan->from_signal);
}

/* Room for 28 outer values per outer coordinate, each with its groups and its share of the tree.
 * That is up to 40 times the time of an average codeword at an error rate of 1e-2.
 * `./run bench limit loss` measures both sides of the bargain. */
int64_t stbc_plan_patience(const stbc_plan* plan, bool soft)
{
    int64_t per_outer_value = 28;
    for (int g = 0; g < plan->n_groups; g++)
        per_outer_value += stbc_plan_group_work(plan, g);
    return 28 * STBC_MAX(plan->n_outer, 1) * per_outer_value * (soft ? 8 : 1);
}
