/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds a code's fast-decodable groups.
 *
 * Take a set S of coordinates and fix all others. S falls into the connected components of the
 * coupling graph, each decided alone, its last coordinate by rounding. With n coordinates of
 * L levels that is L^(n - |S| + largest - 1) hypotheses, so the best S is the one with
 * the most coordinates outside its largest component. */
#include "code/structure.h"

#include <complex.h>
#include <math.h>

#include "core/memory.h"

/* Couplings this weak are rounding: matrices stored in single precision keep their structure. */
#define DECOUPLED 5e-7

/* What is left of a zero coupling in matrices that were rounded to two digits. */
#define NEARLY_DECOUPLED 2e-2

/* Ends the search on large irregular graphs. The groups found so far are still valid. */
#define MAX_STEPS 2000000

static double coupling(const stbc_code* code, int k, int l)
{
    stbc_cf64 product[STBC_MAX_TX * STBC_MAX_TX];
    stbc_code_anticommutator(code, k, l, product);
    double energy = 0;
    for (int e = 0; e < code->n_tx * code->n_tx; e++)
        energy += creal(product[e] * conj(product[e]));
    return sqrt(energy);
}

static int size_of(uint32_t set) { return __builtin_popcount(set); }

static uint32_t neighbours(const stbc_code* code, uint32_t set)
{
    uint32_t reached = set;
    for (; set; set &= set - 1)
        reached |= code->coupled[__builtin_ctz(set)];
    return reached;
}

/* The component of `set` that holds its first member. */
static uint32_t first_component(const stbc_code* code, uint32_t set)
{
    uint32_t component = 0, grown = set & -set;
    while (grown != component) {
        component = grown;
        grown = neighbours(code, component) & set;
    }
    return component;
}

static uint32_t largest_component(const stbc_code* code, uint32_t set)
{
    uint32_t largest = 0;
    while (set) {
        const uint32_t component = first_component(code, set);
        if (size_of(component) > size_of(largest))
            largest = component;
        set &= ~component;
    }
    return largest;
}

typedef struct {
    const stbc_code* code;
    uint32_t best;
    int best_gain;
    long steps;
} search;

/* Branch and bound over the supersets of `set` within `open`. Of equal gains the smaller set wins,
 * since its groups are smaller. */
static void extend(search* s, uint32_t set, uint32_t open)
{
    const uint32_t largest = largest_component(s->code, set);
    const int gain = size_of(set) - size_of(largest);
    if (set && (gain > s->best_gain || (gain == s->best_gain && size_of(set) < size_of(s->best)))) {
        s->best = set;
        s->best_gain = gain;
    }

    /* A neighbour of the largest component would join it, and gain nothing. */
    const uint32_t useless = neighbours(s->code, largest);
    for (; open && s->steps < MAX_STEPS; open &= open - 1) {
        const int at_most = gain + size_of(open & ~useless);
        if (at_most < s->best_gain || (at_most == s->best_gain && size_of(set) >= size_of(s->best)))
            return;
        s->steps++;
        extend(s, set | (open & -open), open & (open - 1));
    }
}

static void find_groups(stbc_code* code, double tolerance)
{
    const int n = code->n_coordinates;
    double own[STBC_MAX_COORDINATES];
    for (int k = 0; k < n; k++) {
        own[k] = coupling(code, k, k);
        code->coupled[k] = 1u << k;
        for (int l = 0; l < k; l++) {
            if (coupling(code, k, l) > tolerance * sqrt(own[k] * own[l])) {
                code->coupled[k] |= 1u << l;
                code->coupled[l] |= 1u << k;
            }
        }
    }

    search s = {.code = code, .best_gain = -1};
    extend(&s, 0, (uint32_t)((1ull << n) - 1));
    code->n_groups = 0;
    for (uint32_t set = s.best; set; set &= ~code->groups[code->n_groups++])
        code->groups[code->n_groups] = first_component(code, set);
}

void stbc_code_find_structure(stbc_code* code) { find_groups(code, DECOUPLED); }

double stbc_code_nearby_exponent(const stbc_code* code)
{
    stbc_code ideal = *code;
    find_groups(&ideal, NEARLY_DECOUPLED);
    return stbc_code_ml_exponent(&ideal);
}

int stbc_code_n_groups(const stbc_code* code) { return code->n_groups; }

int stbc_code_group_of(const stbc_code* code, int coordinate)
{
    if (coordinate < 0 || coordinate >= 2 * code->n_symbols || coordinate % code->stride)
        return -1;
    for (int g = 0; g < code->n_groups; g++)
        if (code->groups[g] >> coordinate / code->stride & 1)
            return g;
    return -1;
}

double stbc_code_ml_exponent(const stbc_code* code)
{
    int outer = code->n_coordinates, largest = 0;
    for (int g = 0; g < code->n_groups; g++) {
        outer -= size_of(code->groups[g]);
        largest = STBC_MAX(largest, size_of(code->groups[g]));
    }
    return (outer + largest - 1) * code->stride / 2.0;
}
