/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "measure.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "support/itpp_peer.h"

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

double best_seconds(action* run, void* context, double budget)
{
    const double start = now();
    double best = INFINITY, after = start;
    do {
        const double before = after;
        run(context);
        after = now();
        best = fmin(best, after - before);
    } while (after - start < budget);
    return best;
}

typedef struct {
    stbc_decoder* decoder;
    stbc_received received;
    bool soft;
    void* output;
} decoding;

static void decode(void* context)
{
    decoding* d = context;
    stbc_decoder_reset_counts(d->decoder);
    if (d->soft)
        stbc_decode_llr(d->decoder, &d->received, d->output, NULL, NULL);
    else
        stbc_decode(d->decoder, &d->received, STBC_PACKED, d->output, NULL);
}

double decoder_rate(const trial* t, const stbc_decoder_config* config, bool soft,
                    stbc_decoder_counts* counts)
{
    stbc_error error;
    decoding d = {.decoder = stbc_decoder_create(t->code, config, &error), .soft = soft};
    if (!d.decoder) {
        fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
    d.output = must_allocate(t->n * t->n_bits, sizeof(float));
    d.received = stbc_received_arrays(d.decoder, t->y, t->h, t->n);
    d.received.noise_var = t->noise_var;
    const double seconds = best_seconds(decode, &d, 0.2);
    if (counts)
        *counts = stbc_decoder_get_counts(d.decoder);
    free(d.output);
    stbc_decoder_destroy(d.decoder);
    return (double)t->n / seconds;
}

typedef struct {
    itpp_peer* peer;
    double radius;
} peer_run;

static void decode_with_peer(void* context)
{
    const peer_run* run = context;
    itpp_peer_decode(run->peer, run->radius);
}

double itpp_rate(const trial* t)
{
    static const double radii[] = {0.7, 1, 1.3, 1.7, 2.5, 4, 8};
    peer_run run = {itpp_peer_create(t, t->n, 0), 0};
    double best = INFINITY, best_radius = 0;
    for (size_t i = 0; i < sizeof radii / sizeof *radii; i++) {
        run.radius = radii[i];
        const double seconds = best_seconds(decode_with_peer, &run, 0);
        if (seconds < best) {
            best = seconds;
            best_radius = run.radius;
        }
    }
    run.radius = best_radius;
    best = fmin(best, best_seconds(decode_with_peer, &run, 0.6));
    itpp_peer_destroy(run.peer);
    return (double)t->n / best;
}
