/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Spares the soft output the nodes that can improve no LLR. See tree.h.
 *
 * The radius has to serve the bit whose rival lies farthest, but most bits have a near one. So each
 * level of each coordinate gets a radius of its own: the worst of the best metrics found so far
 * with one of its bits. A node matters only if some level of it can come within that. */
#include "core/memory.h"
#include "decode/tree/group.h"

/* With U's inverse V, member k of a group is free to move by x at a cost of
 * x^2 / sum_j (V_kj^2 / d_j). */
void tree_sift_start(tree* t)
{
    const int n = t->shape.n;
    for (int g = 0; g < t->shape.n_groups; g++) {
        const int end = t->plan->group_start[g + 1];
        for (int k = t->plan->group_start[g]; k < end; k++) {
            vf inverse[STBC_MAX_GROUP] = {v_set(1)}, spread = t->reciprocal[k];
            for (int j = k + 1; j < end; j++) {
                for (int i = k; i < j; i++)
                    inverse[j - k] -= inverse[i - k] * t->u[i * n + j];
                spread += inverse[j - k] * inverse[j - k] * t->reciprocal[j];
            }
            t->stiffness[k] = 1 / spread;
        }
    }
}

/* radius [position][level]. In the groups it is less stiffness (level - top / 2)^2. */
typedef float radii[MAX_N][STBC_MAX_LEVELS];

STBC_INLINE void tabulate_radii(const tree* t, shape dim, radii radius)
{
    const int n_levels = 1 << dim.level_bits;
    const float bound = t->bound[t->lane];
    for (int k = 0; k < dim.n; k++) {
        const int first_bit = t->plan->coordinate[k] * dim.level_bits;
        const float* with_0 = (const float*)t->best_with[t->lane][0] + first_bit;
        const float* with_1 = (const float*)t->best_with[t->lane][1] + first_bit;
        const float stiffness = k < dim.n_inner ? t->stiffness[k][t->lane] : 0;
        for (int first = 0; first < n_levels; first += LANES) {
            const vi level = (vi_iota() + first) & (n_levels - 1), label = level ^ level >> 1;
            const vf centred = v_from_int(level) - top_of(dim) / 2;
            vf worst = {0};
            for (int bit = 0; bit < dim.level_bits; bit++) {
                const vmask zero = vi_eq(label & 1 << (dim.level_bits - 1 - bit), vi_set(0));
                worst = v_max(worst, v_select(zero, v_set(with_0[bit]), v_set(with_1[bit])));
            }
            v_store(radius[k] + first, v_min(worst, v_set(bound)) - stiffness * centred * centred);
        }
    }
}

/* The radius of each node's level of outer position j. */
STBC_INLINE vf outer_radius(const tree* t, shape dim, const float* radius, const vi* path, int j)
{
    const vi field = path[word_of(t, dim, j)] >> shift_of(t, dim, j);
    vf own = v_load(radius);
    if (1 << dim.level_bits <= LANES)
        return v_lookup(&own, field);
    for (int lane = 0; lane < LANES; lane++)
        own[lane] = radius[field[lane] & ((1 << dim.level_bits) - 1)];
    return own;
}

/* The largest key with which some level of some member would still come within its radius. */
STBC_INLINE vf group_radius(const tree* t, shape dim, int start, int size, const group* g,
                            const vi* path, radii radius)
{
    const float middle = top_of(dim) / 2;
    vf optimum[STBC_MAX_GROUP], widest = {0};
    STBC_UNROLL
    for (int k = size - 1; k >= 0; k--) {
        optimum[k] = g->centre[k];
        STBC_UNROLL
        for (int j = k + 1; j < size; j++)
            optimum[k] -= g->u[k][j] * optimum[j];
        const vf centred = optimum[k] - middle;
        const vf slope = of_codeword(dim, &t->stiffness[start + k], path) * centred;
        vf own = {0};
        for (int level = 0; level < 1 << dim.level_bits; level++) {
            const vf left = slope * (2 * ((float)level - middle)) + radius[start + k][level];
            own = level ? v_max(own, left) : left;
        }
        own -= slope * centred;
        widest = k == size - 1 ? own : v_max(widest, own);
    }
    return widest + bound_group(g, size, top_of(dim));
}

STBC_INLINE vmask matters(const tree* t, shape dim, const nodes* n, radii radius)
{
    vf level[MAX_N], widest = v_set(-STBC_HUGE);
    unpack_path(t, dim, n->path, level);
    for (int j = dim.n_inner; j < dim.n; j++)
        widest = v_max(widest, outer_radius(t, dim, radius[j], n->path, j));
    for (int g = 0; g < dim.n_groups; g++) {
        group members;
        WITH_GROUP_SIZE(t, dim, g, load_group(t, dim, g, SIZE, n->path, level, &members);
                        widest = v_max(widest, group_radius(t, dim, group_start(t, dim, g), SIZE,
                                                            &members, n->path, radius)))
    }
    return v_lt(n->key, widest);
}

/* Each vector of nodes that is collected narrows the radii for those after it. */
STBC_INLINE void sift(tree* t, shape dim, const pool* from, int count)
{
    for (int i = 0, passed = 0; i < count;) {
        radii radius;
        tabulate_radii(t, dim, radius);
        for (; i < count && passed < LANES; i += LANES) {
            const nodes n = take(from, i, dim, true);
            passed = put(&t->sifted, passed, matters(t, dim, &n, radius), &n, dim, true);
        }
        const int now = i < count ? LANES : passed;
        t->work += (int64_t)now * t->groups_work << dim.level_bits;
        tree_soft_collect(t, &t->sifted, now);
        const nodes rest = take(&t->sifted, LANES, dim, true);
        put(&t->sifted, 0, ~no_lanes(), &rest, dim, true);
        passed -= now;
    }
    t->work += (int64_t)count * dim.n_inner << dim.level_bits;
}

void tree_sift(tree* t, const pool* from, int count)
{
    WITH_SHAPE(t, sift(t, in_lane(t, dim), from, count))
}
