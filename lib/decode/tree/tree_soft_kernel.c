/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft output of the tree search: the least metric for each value of each bit. See tree.h. */
#include "decode/tree/tree.h"

#include "core/transpose.h"

static int n_vectors(const tree* t)
{
    return (t->plan->n * t->plan->code->level_bits + LANES - 1) / LANES;
}

void tree_soft_reset(tree* t, unsigned lanes)
{
    for (int v = 0; v < n_vectors(t); v++)
        for (unsigned left = lanes; left; left &= left - 1)
            t->best_with[__builtin_ctz(left)][0][v] = t->best_with[__builtin_ctz(left)][1][v] =
                v_set(STBC_HUGE);
}

/* For each bit of a group's members: the group's least cost with that bit 0, less that with 1. */
STBC_INLINE void group_margins(const group* g, int size, int level_bits, const int* coordinate,
                               vf* margin)
{
    const int n_levels = 1 << level_bits;
    vf least[STBC_MAX_GROUP][STBC_MAX_LEVELS];
    for (int k = 0; k < size; k++)
        for (int level = 0; level < n_levels; level++)
            least[k][level] = v_set(INFINITY);

    for (int candidate = 0; candidate < 1 << (size - 1) * level_bits; candidate++) {
        vf centre, of_candidate = v_set(INFINITY);
        const vf others = try_members(g, size, candidate, level_bits, &centre);
        for (int level = 0; level < n_levels; level++) {
            const vf cost = others + level_cost(v_set((float)level), centre, g->d[0], g->ridge,
                                                (float)(n_levels - 1));
            least[0][level] = v_min(least[0][level], cost);
            of_candidate = v_min(of_candidate, cost);
        }
        for (int k = 1; k < size; k++) {
            vf* entry = &least[k][candidate >> (k - 1) * level_bits & (n_levels - 1)];
            *entry = v_min(*entry, of_candidate);
        }
    }

    for (int k = 0; k < size; k++) {
        for (int bit = 0; bit < level_bits; bit++) {
            vf with[2] = {v_set(INFINITY), v_set(INFINITY)};
            for (int level = 0; level < n_levels; level++) {
                const int value = stbc_level_to_label(level) >> (level_bits - 1 - bit) & 1;
                with[value] = v_min(with[value], least[k][level]);
            }
            margin[coordinate[k] * level_bits + bit] = with[0] - with[1];
        }
    }
}

/* The margin of every bit among the codewords that share each node's outer levels. */
STBC_INLINE void node_margins(const tree* t, shape dim, const vi* path, vf* margin)
{
    const stbc_plan* plan = t->plan;
    const int level_bits = dim.level_bits;
    vf level[MAX_N];
    unpack_path(t, dim, path, level);
    for (int j = dim.n_inner; j < dim.n; j++) {
        const vi index = v_to_int(level[j]);
        for (int bit = 0; bit < level_bits; bit++)
            margin[plan->coordinate[j] * level_bits + bit] =
                certain_margin(index, level_bits - 1 - bit);
    }
    for (int g = 0; g < dim.n_groups; g++) {
        const int* coordinate = plan->coordinate + group_start(t, dim, g);
        group members;
        WITH_GROUP_SIZE(t, dim, g, load_group(t, dim, g, SIZE, path[0], level, &members);
                        group_margins(&members, SIZE, level_bits, coordinate, margin))
    }
}

void tree_soft_collect(tree* t, const vi* path, vf metric, int count)
{
    const int level_bits = t->plan->code->level_bits, vectors = n_vectors(t);
    vf margin[STBC_MAX_BITS];
    for (int bit = t->plan->n * level_bits; bit < vectors * LANES; bit++)
        margin[bit] = v_set(0);
    WITH_SHAPE(t, node_margins(t, dim, path, margin))

    /* Nodes of one codeword would clash in lanes, so from here on a lane is a bit. */
    for (int v = 0; v < vectors; v++) {
        vf* of_node = margin + v * LANES;
        v_store_block(of_node, LANES, LANES, (float*)of_node);
        for (int i = 0; i < count; i++) {
            vf(*best)[STBC_MAX_BITS / LANES] = t->best_with[path[0][i] & (LANES - 1)];
            best[0][v] = v_min(best[0][v], metric[i] + v_max(of_node[i], v_set(0)));
            best[1][v] = v_min(best[1][v], metric[i] - v_min(of_node[i], v_set(0)));
        }
    }
}

vf tree_soft_widest(const tree* t, unsigned lanes)
{
    vf widest[LANES] = {{0}};
    for (; lanes; lanes &= lanes - 1) {
        const int i = __builtin_ctz(lanes);
        for (int v = 0; v < n_vectors(t); v++)
            widest[i] = v_max(widest[i], v_max(t->best_with[i][0][v], t->best_with[i][1][v]));
    }
    v_to_lanes(widest, LANES);
    for (int i = 1; i < LANES; i++)
        widest[0] = v_max(widest[0], widest[i]);
    return widest[0];
}

void tree_soft_margins(const tree* t, vf* margin)
{
    for (int v = 0; v < n_vectors(t); v++, margin += LANES) {
        for (int i = 0; i < LANES; i++)
            margin[i] = t->best_with[i][0][v] - t->best_with[i][1][v];
        v_load_block((const float*)margin, LANES, LANES, margin);
    }
}
