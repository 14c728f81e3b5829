/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tree search with priors, against brute force in double precision. That tries every outer
 * value, and for each every value of each group. It leaves out only the codewords that go against
 * two known bits, so with enough of those it reaches the longest codes. */
#include <stdlib.h>
#include <string.h>

#include "codes.h"
#include "decode/engine.h"
#include "harness.h"
#include "support/trial.h"

#define MAX_N STBC_MAX_COORDINATES
#define KNOWN 1e8 /* a prior this large outweighs any metric here */

typedef double level_table[MAX_N][STBC_MAX_LEVELS];

/* By position. The metric is (x'G x - 2 z'x) / N0, plus the cost of the bits. */
typedef struct {
    const stbc_plan* plan;
    double gram[MAX_N][MAX_N], z[MAX_N], x[MAX_N], value[STBC_MAX_LEVELS];
    level_table cost, least;
} reference;

static double add_groups(reference* r, double before);

/* Tries positions p down to `first`, where those up to end - 1 and the outer ones are set. Returns
 * their least cost, and notes the least total of each level in `least`. */
static double visit(reference* r, int p, int first, int end, double before, level_table least)
{
    const stbc_plan* plan = r->plan;
    if (p < first)
        return end == plan->n && least == r->least ? add_groups(r, before) : 0;
    double slope = -r->z[p], best = INFINITY;
    for (int q = p + 1; q < plan->n; q++)
        if (q < end || q >= plan->n_inner)
            slope += r->gram[p][q] * r->x[q];
    for (int level = 0; level < plan->code->n_levels; level++) {
        const double x = r->x[p] = r->value[level];
        double cost = x * (r->gram[p][p] * x + 2 * slope) + r->cost[p][level];
        if (before + cost > 1.5 * KNOWN)
            continue;
        cost += visit(r, p - 1, first, end, before + cost, least);
        least[p][level] = STBC_MIN(least[p][level], before + cost);
        best = STBC_MIN(best, cost);
    }
    return best;
}

static void fill(level_table table, int n, int n_levels, double value)
{
    for (int p = 0; p < n; p++)
        for (int level = 0; level < n_levels; level++)
            table[p][level] = value;
}

static double add_groups(reference* r, double before)
{
    const stbc_plan* plan = r->plan;
    const int* start = plan->group_start;
    level_table within;
    double own[MAX_N], sum = 0;
    fill(within, plan->n_inner, plan->code->n_levels, INFINITY);
    for (int g = 0; g < plan->n_groups; g++)
        sum += own[g] = visit(r, start[g + 1] - 1, start[g], start[g + 1], 0, within);
    for (int g = 0; g < plan->n_groups; g++)
        for (int p = start[g]; p < start[g + 1]; p++)
            for (int level = 0; level < plan->code->n_levels; level++)
                r->least[p][level] =
                    STBC_MIN(r->least[p][level], before + sum - own[g] + within[p][level]);
    return sum;
}

static void set_system(reference* r, const trial* t, size_t i, double noise_var)
{
    const int n_tx = t->code->n_tx, n_slots = t->code->n_slots, size = t->n_rx * n_slots;
    stbc_cf64 column[MAX_N][STBC_MAX_RX * STBC_MAX_SLOTS] = {{0}};
    for (int p = 0; p < r->plan->n; p++) {
        const stbc_cf64* matrix = stbc_code_matrix(t->code, r->plan->coordinate[p]);
        for (int e = 0; e < size; e++) {
            for (int a = 0; a < n_tx; a++)
                column[p][e] += t->h[(i * t->n_rx + e / n_slots) * n_tx + a] *
                                matrix[a * n_slots + e % n_slots];
            r->z[p] += creal(conj(column[p][e]) * t->y[i * size + e]) / noise_var;
            for (int q = 0; q <= p; q++)
                r->gram[q][p] += creal(conj(column[q][e]) * column[p][e]) / noise_var;
        }
    }
}

static void brute_force(const stbc_plan* plan, const trial* t, size_t i, double noise_var,
                        const float* priors, double* llr)
{
    const int level_bits = t->code->level_bits, n_levels = t->code->n_levels;
    reference r = {.plan = plan};
    set_system(&r, t, i, noise_var);
    fill(r.least, plan->n, n_levels, INFINITY);
    uint8_t label[STBC_MAX_LEVELS][4];
    double prior[STBC_MAX_BITS];
    for (int b = 0; b < t->n_bits; b++)
        prior[b] = fmax(fmin(priors[b], KNOWN), -KNOWN);
    for (int level = 0; level < n_levels; level++) {
        for (int b = 0; b < level_bits; b++) {
            label[level][b] = level >> (level_bits - 1 - b) & 1;
            for (int p = 0; p < plan->n; p++)
                r.cost[p][level] += fmax(
                    (label[level][b] ? -1 : 1) * prior[plan->coordinate[p] * level_bits + b], 0);
        }
        r.value[level] = coordinate_of_bits(t->code, label[level], 0);
    }
    visit(&r, plan->n - 1, plan->n_inner, plan->n, 0, r.least);
    for (int b = 0; b < t->n_bits; b++) {
        const int p = b / level_bits, bit = plan->coordinate[p] * level_bits + b % level_bits;
        double with[2] = {INFINITY, INFINITY};
        for (int level = 0; level < n_levels; level++) {
            double* own = &with[label[level][b % level_bits]];
            *own = fmin(*own, r.least[p][level]);
        }
        llr[bit] = with[0] - with[1] - prior[bit];
    }
}

typedef enum {
    NONE,
    HELPFUL,
    STRONG,
    MISLEADING,
    HUGE_ONES,
    SOME_KNOWN,
    ALL_KNOWN,
    ONE_KNOWN_WRONGLY,
    N_KINDS
} prior_kind;

/* Brute force stays quick if at most this many bits are not known. */
#define MOST_OPEN_BITS 12

static void draw_priors(prior_kind kind, const uint8_t* bits, int n_bits, bool mostly_known,
                        uint64_t* seed, float* priors)
{
    const int wrong = (int)(random_uniform(seed) * n_bits);
    for (int b = 0, open = 0; b < n_bits; b++) {
        stbc_cf64 noise;
        random_gaussians(seed, &noise, 1);
        const double chance = random_uniform(seed), helpful = 2 + 3 * creal(noise);
        const double towards_truth[N_KINDS] = {[HELPFUL] = helpful,
                                               [STRONG] = 30 + 11 * creal(noise),
                                               [MISLEADING] = 12 * creal(noise),
                                               [HUGE_ONES] = chance < 0.3   ? 3e38
                                                             : chance < 0.6 ? 1e4
                                                                            : helpful,
                                               [SOME_KNOWN] = chance < 0.5 ? INFINITY : 0,
                                               [ALL_KNOWN] = INFINITY,
                                               [ONE_KNOWN_WRONGLY] = b == wrong     ? -INFINITY
                                                                     : chance < 0.5 ? INFINITY
                                                                                    : helpful};
        double prior = towards_truth[kind];
        if (mostly_known && fabs(prior) < KNOWN &&
            (random_uniform(seed) * n_bits > 6 || ++open > MOST_OPEN_BITS))
            prior = INFINITY;
        priors[b] = (float)(bits[b] ? prior : -prior);
    }
}

/* Runs the tree itself, which a decoder would not choose for every code. */
static void run_tree(const stbc_plan* plan, const trial* t, size_t first, int n, float clip,
                     const float* noise_vars, const float* priors, float* llr, uint8_t* outcomes)
{
    stbc_received received = {.n = t->n, .h = t->h};
    received.y_stride = (size_t)t->n_rx * t->code->n_slots;
    received.h_stride = (size_t)t->n_rx * t->code->n_tx;
    for (int r = 0; r < t->n_rx; r++)
        received.y[r] = t->y + r * t->code->n_slots;
    stbc_chunk chunk = {.received = &received,
                        .first = first,
                        .n = n,
                        .work_limit = INT64_MAX,
                        .patience = INT64_MAX,
                        .llr_clip = clip,
                        .llr_scale = 1,
                        .priors = priors + first * t->n_bits,
                        .noise_vars = noise_vars + first};
    chunk.llr = llr + first * t->n_bits;
    const stbc_engine* engine = STBC_PICK_KERNELS(stbc_tree_engine, current_level());
    void* state = stbc_alloc(1, engine->state_size, NULL);
    engine->run(state, plan, &chunk);
    stbc_free(state);
    memcpy(outcomes + first, chunk.outcomes, n);
}

/* Codeword i has the kind of priors after that of codeword i - 1. The last has a NaN. */
static void compare(const stbc_plan* plan, const char* description, channel_kind kind,
                    double snr_db, int n, bool mostly_known)
{
    static uint64_t cases;
    uint64_t seed = ++cases;
    trial t = trial_create(plan->code, plan->n_rx, kind, snr_db, n + 1, seed);
    const size_t n_bits = t.n_bits, count = t.n * n_bits;
    const float clip = cases % 3 || mostly_known ? 20 : STBC_HUGE;
    float *priors = must_allocate(count, sizeof(float)), noise_vars[STBC_CHUNK];
    double* expected = must_allocate(count, sizeof(double));
    for (int i = 0; i <= n; i++) {
        noise_vars[i] = t.noise_var * (float)(0.5 + random_uniform(&seed));
        draw_priors((cases + i) % N_KINDS, t.bits + i * n_bits, t.n_bits, mostly_known, &seed,
                    priors + i * n_bits);
        if (i < n)
            brute_force(plan, &t, i, noise_vars[i], priors + i * n_bits, expected + i * n_bits);
    }
    priors[count - 1] = NAN;

    FOR_EACH_LEVEL ("%s, n_rx %d, %s, %g dB", description, t.n_rx, channel_kind_name(kind),
                    snr_db) {
        REACHES(stbc_tree_engine);
        float *llr = output_array(count, sizeof(float)),
              *again = output_array(count, sizeof(float));
        uint8_t* outcomes = output_array(t.n, 1);
        run_tree(plan, &t, 0, n + 1, clip, noise_vars, priors, llr, outcomes);
        bool exact = true, right_outcomes = true;
        for (int i = 0; i <= n; i++) {
            const double tolerance = i < n ? 4 * trial_tolerance(&t, i) / noise_vars[i] : 0;
            for (size_t b = i * n_bits; b < (i + 1) * n_bits; b++) {
                exact &= fabs(llr[b] - fmax(fmin(expected[b], clip), -clip)) <= tolerance;
            }
            right_outcomes &= outcomes[i] == (i < n ? STBC_DECODED : STBC_INVALID);
        }
        EXPECT(exact);
        EXPECT(right_outcomes);

        /* In other lanes, beside other neighbours, and written over the priors. */
        memcpy(again, priors, count * sizeof(float));
        for (int first = 0, part = 1; first <= n; first += part, part *= 3)
            run_tree(plan, &t, first, STBC_MIN(part, n + 1 - first), clip, noise_vars, again, again,
                     outcomes);
        bool same = true;
        for (size_t b = 0; b < count; b++)
            same &= llr[b] == again[b];
        EXPECT(same);
    }
    free(priors);
    free(expected);
    trial_release(&t);
}

static void against_brute_force(const stbc_code* code, const char* description)
{
    const int rate = (stbc_code_n_symbols(code) + code->n_slots - 1) / code->n_slots;
    const double working_snr_db = 4 + 6 * code->level_bits;
    stbc_plan plan;
    EXPECT(stbc_plan_init(&plan, code, rate > 2 ? 8 : 2, NULL));
    if (!plan.enumerate) {
        const double size = pow(code->n_levels, plan.n_outer + plan.group_start[1]);
        const int n = (int)with_effort(size < 5e3 ? 18 : size < 1e5 ? 3 : 1) % STBC_CHUNK;
        if (size < 2e6) {
            compare(&plan, description, RAYLEIGH, working_snr_db - 4, n, false);
            compare(&plan, description, RAYLEIGH, working_snr_db + 12, n, false);
        }
        for (channel_kind kind = RANK_ONE; size < 5e3 && kind <= STATIC_H; kind++)
            compare(&plan, description, kind, 35 - 5 * kind, (n + 3) / 4, false);
        if (code->level_bits <= 2 || size < 1e8 || test_effort() >= 10) /* or it takes seconds */
            compare(&plan, description, RAYLEIGH, working_snr_db + 4,
                    (int)with_effort(8) % STBC_CHUNK, true);
    }
    stbc_plan_release(&plan);
}

CHECK(brute_force) { for_each_code(against_brute_force); }
