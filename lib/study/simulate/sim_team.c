/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Work goes in rounds. Each rank bids for a number of chunks, by its own speed; its threads compute
 * them; then every rank adds up all chunks in order, and drops those past the end of the point. So
 * timing decides who computes a chunk, and never which chunks count. */
#include <stbc/sim_team.h>

#include <math.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/workers.h"
#include "study/simulate/sim_identity.h"
#include "study/simulate/simulator.h"

#define ROUND_SECONDS 0.1
#define MIN_PARALLEL_SECONDS 2e-3 /* on a busy machine, waking threads takes longer */
#define MAX_CHUNKS_PER_THREAD 256 /* in a round */
#define POINT_WORDS (sizeof(stbc_sim_point) / sizeof(uint64_t))

struct stbc_sim_team {
    stbc_sim_ranks ranks;
    uint32_t code, settings; /* their checksums */
    uint64_t* bids;          /* [n_ranks]; 0 asks for a pause */
    stbc_sim_point* chunks;  /* of a round */
    size_t capacity;
    double speed; /* of this rank in the latest round, in codewords a second */
    stbc_stop stop;
    stbc_workers* workers; /* during a run, from its first parallel round on */
    int n_threads;
    stbc_simulator* simulators[];
};

stbc_sim_team* stbc_sim_team_create(const stbc_code* code, const stbc_simulator_config* config,
                                    int threads, const stbc_sim_ranks* ranks, stbc_error* error)
{
    const stbc_sim_ranks alone = {.n_ranks = 1};
    ranks = ranks ? ranks : &alone;
    if (!stbc_in_range("threads", threads, 0, STBC_SIM_MAX_THREADS, error) ||
        !stbc_in_range("n_ranks", ranks->n_ranks, 1, ranks->sum ? 1 << 20 : 1, error) ||
        !stbc_in_range("rank", ranks->rank, 0, ranks->n_ranks - 1, error))
        return NULL;
    threads = stbc_thread_count(threads);
    stbc_sim_team* team = stbc_alloc(1, sizeof *team + threads * sizeof(stbc_simulator*), error);
    if (!team)
        return NULL;
    team->ranks = *ranks;
    team->n_threads = threads;
    team->bids = stbc_alloc(ranks->n_ranks, sizeof *team->bids, error);
    bool ok = team->bids != NULL;
    for (int t = 0; ok && t < threads; t++) {
        team->simulators[t] = stbc_simulator_create(code, config, error);
        ok = team->simulators[t] != NULL;
    }
    if (!ok) {
        stbc_sim_team_destroy(team);
        return NULL;
    }
    const stbc_sim_settings settings = stbc_sim_settings_of(config);
    team->settings = stbc_checksum(&settings, sizeof settings);
    team->code = stbc_code_fingerprint(code);
    return team;
}

void stbc_sim_team_destroy(stbc_sim_team* team)
{
    if (!team)
        return;
    for (int t = 0; t < team->n_threads; t++)
        stbc_simulator_destroy(team->simulators[t]);
    stbc_free(team->bids);
    stbc_free(team->chunks);
    stbc_free(team);
}

int64_t stbc_sim_team_work_limit(const stbc_sim_team* team)
{
    return stbc_decoder_work_limit(stbc_simulator_decoder(team->simulators[0]), false);
}

static bool is_stopped(void* stop) { return stbc_stop_poll(stop); }

stbc_status stbc_sim_team_set_stop_check(stbc_sim_team* team, stbc_stop_check* check, void* user,
                                         stbc_error* error)
{
    (void)error;
    team->stop.check = check;
    team->stop.user = user;
    for (int t = 0; t < team->n_threads; t++)
        stbc_simulator_set_stop_check(team->simulators[t], check ? is_stopped : NULL, &team->stop);
    return STBC_OK;
}

static void sum_over_ranks(const stbc_sim_team* team, void* words, size_t n)
{
    if (team->ranks.n_ranks > 1)
        team->ranks.sum(words, n, team->ranks.user);
}

/* Gives every rank the point of rank 0, and tells all of them whether they have the same job. */
static bool agree(const stbc_sim_team* team, double snr_db, const stbc_stop_rule* rule,
                  stbc_sim_point* point)
{
    const uint64_t job[] = {team->code, team->settings, (uint64_t)stbc_microdecibels(snr_db),
                            rule->errors, rule->codewords};
    const uint64_t mine = stbc_checksum(job, sizeof job);
    uint64_t first = team->ranks.rank == 0 ? mine : 0;
    sum_over_ranks(team, &first, 1);
    uint64_t dissent = first != mine;
    sum_over_ranks(team, &dissent, 1);
    if (team->ranks.rank != 0)
        *point = (stbc_sim_point){0};
    sum_over_ranks(team, point, POINT_WORDS);
    return dissent == 0;
}

/* Chunks for ROUND_SECONDS, but no more than this rank's share of what the point is likely to need,
 * nor of three times what it has had. */
static uint64_t bid(const stbc_sim_team* team, const stbc_stop_rule* rule,
                    const stbc_error_counts* counts)
{
    const double so_far = (double)counts->codewords, n_ranks = team->ranks.n_ranks;
    const double growth = (double)(rule->errors - counts->errors) / ((double)counts->errors + 1);
    const double needed =
        fmin(so_far * fmin(growth, 3), (double)(rule->codewords - counts->codewords));
    const uint64_t reach = (uint64_t)fmin(needed, team->speed * ROUND_SECONDS * n_ranks);
    const uint64_t n_chunks =
        stbc_sim_chunk_of(counts->codewords + reach) - stbc_sim_chunk_of(counts->codewords);
    const uint64_t each = n_chunks / team->ranks.n_ranks / team->n_threads;
    return team->n_threads * STBC_MIN(each + 1, MAX_CHUNKS_PER_THREAD);
}

typedef struct {
    stbc_sim_team* team;
    double snr_db;
    uint64_t start, limit; /* codewords before `start` are counted; none from `limit` on will be */
    size_t n_chunks;       /* of all ranks; 0 for a pause */
    size_t first, end;     /* those of this rank */
} sim_round;

static void share_out(stbc_sim_team* team, uint64_t my_bid, sim_round* round)
{
    memset(team->bids, 0, team->ranks.n_ranks * sizeof *team->bids);
    team->bids[team->ranks.rank] = my_bid;
    sum_over_ranks(team, team->bids, team->ranks.n_ranks);
    round->n_chunks = 0;
    for (int r = 0; r < team->ranks.n_ranks; r++) {
        if (team->bids[r] == 0) {
            round->n_chunks = 0;
            return;
        }
        if (r == team->ranks.rank)
            round->first = round->n_chunks;
        round->n_chunks += team->bids[r];
    }
    round->end = round->first + my_bid;
}

static bool clear_chunks(stbc_sim_team* team, size_t n, stbc_error* error)
{
    if (n > team->capacity) {
        stbc_free(team->chunks);
        team->chunks = stbc_alloc(2 * n, sizeof *team->chunks, error);
        team->capacity = team->chunks ? 2 * n : 0;
    }
    if (team->chunks)
        memset(team->chunks, 0, n * sizeof *team->chunks);
    return team->chunks != NULL;
}

static void compute_chunk(void* context, size_t step, int worker)
{
    const sim_round* round = context;
    const uint64_t number = stbc_sim_chunk_of(round->start) + round->first + step;
    const uint64_t first = STBC_MAX(stbc_sim_chunk_start(number), round->start);
    const uint64_t end = STBC_MIN(stbc_sim_chunk_start(number + 1), round->limit);
    if (first >= end)
        return;
    stbc_simulator* simulator = round->team->simulators[worker];
    const stbc_decoder* decoder = stbc_simulator_decoder(simulator);
    const uint64_t before = stbc_decoder_get_counts(decoder).unproven;
    stbc_sim_point chunk = {0};
    stbc_simulator_count(simulator, round->snr_db, first, end - first, &chunk.counts, NULL);
    chunk.unproven = stbc_decoder_get_counts(decoder).unproven - before;
    if (!round->team->stop.stopped)
        round->team->chunks[round->first + step] = chunk;
}

static void compute_chunks(stbc_sim_team* team, sim_round* round)
{
    const uint64_t base = stbc_sim_chunk_of(round->start);
    const uint64_t size =
        stbc_sim_chunk_start(base + round->end) - stbc_sim_chunk_start(base + round->first);
    const bool parallel = (double)size > team->speed * MIN_PARALLEL_SECONDS;
    if (parallel && team->n_threads > 1 && !team->workers)
        team->workers = stbc_workers_create_up_to(team->n_threads, NULL);
    const double start_time = stbc_seconds();
    stbc_workers_for(parallel ? team->workers : NULL, round->end - round->first, compute_chunk,
                     round, &team->stop);
    uint64_t done = 0;
    for (size_t i = round->first; i < round->end; i++)
        done += team->chunks[i].counts.codewords;
    team->speed = (double)done / fmax(stbc_seconds() - start_time, 1e-6);
}

stbc_status stbc_sim_team_run(stbc_sim_team* team, double snr_db, const stbc_stop_rule* rule,
                              stbc_sim_point* point, stbc_sim_team_observer* observer, void* user,
                              stbc_error* error)
{
    if (!agree(team, snr_db, rule, point))
        return stbc_fail(error, STBC_ERROR_ARGUMENT,
                         "the ranks differ in their codes or settings; give all the same");
    if (!stbc_stop_rule_is_valid(rule, error) ||
        !stbc_in_range("snr_db", snr_db, -STBC_SIM_MAX_SNR_DB, STBC_SIM_MAX_SNR_DB, error))
        return STBC_ERROR_ARGUMENT;

    const stbc_stop_rule goal = {rule->errors, STBC_MIN(rule->codewords, STBC_SIM_MAX_CODEWORDS)};
    stbc_error_counts* counts = &point->counts;
    stbc_status status = STBC_OK;
    stbc_stop_begin(&team->stop);
    for (bool go_on = true; !stbc_stop_rule_met(&goal, counts);) {
        sim_round round = {team, snr_db, .start = counts->codewords, .limit = goal.codewords};
        share_out(team, go_on ? bid(team, &goal, counts) : 0, &round);
        if (round.n_chunks == 0)
            break;
        if (!clear_chunks(team, round.n_chunks, error)) {
            status = STBC_ERROR_MEMORY;
            break;
        }
        compute_chunks(team, &round);
        sum_over_ranks(team, team->chunks, round.n_chunks * POINT_WORDS);
        for (size_t i = 0; i < round.n_chunks && !stbc_stop_rule_met(&goal, counts); i++) {
            if (team->chunks[i].counts.codewords == 0) /* a rank was stopped */
                break;
            stbc_error_counts_add(counts, &team->chunks[i].counts);
            point->unproven += team->chunks[i].unproven;
        }
        go_on = !team->stop.stopped && (!observer || observer(point, user));
    }
    stbc_workers_destroy(team->workers);
    team->workers = NULL;
    return status;
}
