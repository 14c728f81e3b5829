/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packets go in numbered chunks. Any thread may take the next chunk, with a new receiver that
 * remembers nothing, and finished chunks are added up in order. So timing decides who computes a
 * chunk, and never what it gives or whether it counts. */
#include <stbc/simulator.h>
#include <stdatomic.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/workers.h"
#include "study/link/trial.h"

#define CHUNK 25   /* packets */
#define ROUND 4096 /* chunks whose results are held at a time */

typedef struct {
    stbc_link* link;
    const stbc_mimo_channel* channel;
    double snr_db;
    stbc_link_observer* observer;
    void* user;
    uint64_t first; /* the first packet of this round */
    atomic_bool ended;

    pthread_mutex_t lock; /* for what follows, and the link's result */
    stbc_error failure;
    size_t n_added;
    stbc_link_result chunks[ROUND]; /* unfinished ones have no packets */
} team;

static void add(const stbc_link* link, const stbc_link_result* part, stbc_link_result* total)
{
    total->packets += part->packets;
    total->lost += part->lost;
    total->missed += part->missed;
    total->wrong += part->wrong;
    total->passes += part->passes;
    total->unproven += part->unproven;
    total->per = stbc_cer(&(stbc_error_counts){.codewords = total->packets, .errors = total->lost});
    total->goodput = total->packets ? (1 - total->per.value) * stbc_link_bits_per_sample(link) : 0;
}

static void hand_in(team* self, size_t slot, const stbc_link_result* chunk)
{
    stbc_link* link = self->link;
    pthread_mutex_lock(&self->lock);
    self->chunks[slot] = *chunk;
    while (!self->ended && self->n_added < ROUND && self->chunks[self->n_added].packets) {
        add(link, &self->chunks[self->n_added++], &link->result);
        if (link->result.packets == link->max_packets || link->result.lost >= link->max_lost)
            self->ended = true;
    }
    pthread_mutex_unlock(&self->lock);
}

static void observe(team* self)
{
    if (!self->observer)
        return;
    pthread_mutex_lock(&self->lock);
    const stbc_link_result so_far = self->link->result;
    pthread_mutex_unlock(&self->lock);
    if (!self->observer(&so_far, self->user))
        self->ended = true;
}

static void run_chunk(void* context, size_t slot, int worker)
{
    team* self = context;
    if (self->ended)
        return;
    const uint64_t first = self->first + slot * CHUNK;
    const uint64_t end = STBC_MIN(first + CHUNK, self->link->max_packets);
    stbc_error error = {0};
    stbc_link_result chunk = {0};
    stbc_trial* trial = stbc_trial_create(self->link, self->channel, self->snr_db, &error);
    bool ok = trial != NULL;
    for (uint64_t i = first; ok && i < end && !self->ended; i++) {
        ok = stbc_trial_send(trial, i, &chunk, &error);
        if (worker == 0)
            observe(self);
    }
    stbc_trial_destroy(trial);
    if (ok) {
        hand_in(self, slot, &chunk);
        return;
    }
    pthread_mutex_lock(&self->lock);
    self->failure = error;
    self->ended = true;
    pthread_mutex_unlock(&self->lock);
}

static void run_round(team* self)
{
    const uint64_t first = self->first = self->link->result.packets;
    const size_t n = STBC_MIN((self->link->max_packets - first + CHUNK - 1) / CHUNK, ROUND);
    memset(self->chunks, 0, sizeof self->chunks);
    self->n_added = 0;
    stbc_parallel_for(n, self->link->threads, run_chunk, self, NULL);
}

const stbc_link_result* stbc_link_run(stbc_link* link, const stbc_mimo_channel* channel,
                                      double snr_db, stbc_link_observer* observer, void* user,
                                      stbc_error* error)
{
    if (!stbc_link_fits(link, channel, error) ||
        !stbc_in_range("snr_db", snr_db, -STBC_SIM_MAX_SNR_DB, STBC_SIM_MAX_SNR_DB, error))
        return NULL;
    team* self = stbc_alloc(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->link = link;
    self->channel = channel;
    self->snr_db = snr_db;
    self->observer = observer;
    self->user = user;
    link->result = (stbc_link_result){.per = stbc_cer(&(stbc_error_counts){0})};

    pthread_mutex_init(&self->lock, NULL);
    while (!self->ended)
        run_round(self);
    pthread_mutex_destroy(&self->lock);

    const stbc_status status = self->failure.status;
    if (status != STBC_OK)
        stbc_fail(error, status, "%s", self->failure.message);
    stbc_free(self);
    return status == STBC_OK ? &link->result : NULL;
}
