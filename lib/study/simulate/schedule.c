/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which codewords of a point are simulated: chunks and the stop rule. */
#include <stbc/simulator.h>

#include "core/error.h"
#include "core/memory.h"
#include "study/simulate/sim_identity.h"

/* Stage s has CHUNKS_PER_STAGE chunks of FIRST_SIZE 2^s codewords; the last stage has no end. */
enum { FIRST_SIZE = 16, CHUNKS_PER_STAGE = 16, LAST_STAGE = 10 };

static uint64_t chunk_size(uint64_t stage) { return (uint64_t)FIRST_SIZE << stage; }

static uint64_t stage_start(uint64_t stage)
{
    return CHUNKS_PER_STAGE * (chunk_size(stage) - FIRST_SIZE);
}

uint64_t stbc_sim_chunk_start(uint64_t chunk)
{
    const uint64_t stage = STBC_MIN(chunk / CHUNKS_PER_STAGE, LAST_STAGE);
    return stage_start(stage) + (chunk - stage * CHUNKS_PER_STAGE) * chunk_size(stage);
}

uint64_t stbc_sim_chunk_of(uint64_t codeword)
{
    uint64_t stage = LAST_STAGE;
    while (codeword < stage_start(stage))
        stage--;
    return stage * CHUNKS_PER_STAGE + (codeword - stage_start(stage)) / chunk_size(stage);
}

bool stbc_stop_rule_met(const stbc_stop_rule* rule, const stbc_error_counts* counts)
{
    return counts->errors >= rule->errors || counts->codewords >= rule->codewords;
}

bool stbc_stop_rule_is_valid(const stbc_stop_rule* rule, stbc_error* error)
{
    if (rule->errors > 0 && rule->codewords > 0)
        return true;
    stbc_fail(error, STBC_ERROR_ARGUMENT,
              "a stop rule needs at least 1 error and 1 codeword; UINT64_MAX is no limit");
    return false;
}

stbc_status stbc_simulator_run(stbc_simulator* simulator, double snr_db, const stbc_stop_rule* rule,
                               stbc_error_counts* counts, stbc_sim_observer* observer, void* user,
                               stbc_error* error)
{
    if (!stbc_stop_rule_is_valid(rule, error))
        return STBC_ERROR_ARGUMENT;
    while (!stbc_stop_rule_met(rule, counts)) {
        const uint64_t first = counts->codewords;
        const uint64_t end = stbc_sim_chunk_start(stbc_sim_chunk_of(first) + 1);
        const stbc_status status = stbc_simulator_count(
            simulator, snr_db, first, STBC_MIN(end, rule->codewords) - first, counts, error);
        if (status != STBC_OK)
            return status;
        if (observer && !observer(counts, user))
            break;
    }
    return STBC_OK;
}
