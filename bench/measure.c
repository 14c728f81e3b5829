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
    const library* library;
    stbc_decoder* decoder;
    stbc_received received;
    bool soft;
    const float* priors;
    void* output;
} decoding;

static void exit_unless(bool ok, const stbc_error* error)
{
    if (ok)
        return;
    fprintf(stderr, "%s\n", error->message);
    exit(EXIT_FAILURE);
}

static decoding prepare(const entrant* e, const stbc_code* code, const stbc_decoder_config* config)
{
    const trial* t = e->trial;
    stbc_error error;
    decoding d = {e->library, e->library->decoder_create(code, config, &error), .soft = e->soft,
                  .priors = e->priors};
    exit_unless(d.decoder, &error);
    d.output = must_allocate(t->n * t->n_bits, sizeof(float));
    d.received = e->library->received_arrays(d.decoder, t->y, t->h, t->n);
    d.received.noise_var = t->noise_var;
    return d;
}

static void decode(void* context)
{
    decoding* d = context;
    if (d->priors)
        stbc_decode_extrinsic(d->decoder, &d->received, d->priors, NULL, d->output, NULL, NULL);
    else if (d->soft)
        d->library->decode_llr(d->decoder, &d->received, d->output, NULL, NULL);
    else
        d->library->decode(d->decoder, &d->received, STBC_PACKED, d->output, NULL);
}

static void finish(decoding* d)
{
    free(d->output);
    d->library->decoder_destroy(d->decoder);
}

double decoder_rate(const trial* t, const stbc_decoder_config* config, bool soft,
                    stbc_decoder_counts* counts)
{
    decoding d = prepare(&(entrant){&this_build, t, .soft = soft}, t->code, config);
    if (counts) {
        decode(&d);
        *counts = stbc_decoder_get_counts(d.decoder);
    }
    const double seconds = best_seconds(decode, &d, 0.2);
    finish(&d);
    return (double)t->n / seconds;
}

static decoding enter(const entrant* e)
{
    stbc_error error;
    stbc_code* code = e->library->code_create(stbc_code_name(e->trial->code),
                                              stbc_code_qam(e->trial->code), &error);
    exit_unless(code, &error);
    stbc_decoder_config config = stbc_decoder_defaults(e->trial->n_rx);
    config.simd = e->simd;
    config.method = e->method;
    const decoding d = prepare(e, code, &config);
    e->library->code_destroy(code);
    return d;
}

void race(const entrant* entrants, int n, double budget, double* rates)
{
    /* A turn is long enough for a quick decoder to run again with a warm cache. */
    const double turn = fmin(budget / (4 * n), 0.005);
    decoding* all = must_allocate(n, sizeof *all);
    for (int i = 0; i < n; i++) {
        all[i] = enter(&entrants[i]);
        rates[i] = 0;
    }
    const double start = now();
    do
        for (int i = 0; i < n; i++)
            rates[i] =
                fmax(rates[i], (double)all[i].received.n / best_seconds(decode, &all[i], turn));
    while (now() - start < budget);
    for (int i = 0; i < n; i++)
        finish(&all[i]);
    free(all);
}

void print_head(const char* columns)
{
    printf("%s", columns);
    FOR_EACH_VECTOR_LEVEL (level)
        printf(" %s |", stbc_simd_name(level));
    printf("\n|");
    for (const char* c = columns + 1; *c; c++)
        if (*c == '|')
            printf("---|");
    FOR_EACH_VECTOR_LEVEL (level)
        printf("--:|");
    printf("\n");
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
