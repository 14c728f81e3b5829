/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support/trial.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

const char* channel_kind_name(channel_kind kind)
{
    static const char* const names[] = {
        "rayleigh", "rank one",   "nearly rank one", "dead rx", "dead tx",           "x 1e-9",
        "x 3e4",    "noise only", "static",          "H = 0",   "estimated rank one"};
    return names[kind];
}

/* SplitMix64 */
double random_uniform(uint64_t* seed)
{
    uint64_t z = *seed += 0x9e3779b97f4a7c15u;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return ((double)((z ^ z >> 31) >> 12) + 0.5) * 0x1p-52;
}

static stbc_cf64 gaussian(uint64_t* seed)
{
    const double radius = sqrt(-log(random_uniform(seed))), angle = 2 * M_PI * random_uniform(seed);
    return radius * (cos(angle) + I * sin(angle));
}

void random_gaussians(uint64_t* seed, stbc_cf64* z, size_t n)
{
    for (size_t i = 0; i < n; i++)
        z[i] = gaussian(seed);
}

double test_effort(void)
{
    const char* text = getenv("STBC_TEST_EFFORT");
    return text ? strtod(text, NULL) : 1;
}

size_t with_effort(size_t count) { return (size_t)ceil((double)count * test_effort()); }

void* must_allocate(size_t count, size_t size)
{
    void* memory = calloc(count ? count : 1, size);
    if (!memory)
        abort();
    return memory;
}

double coordinate_of_bits(const stbc_code* code, const uint8_t* bits, int k)
{
    if (stbc_code_qam(code) == 2)
        return 2 * bits[k] - 1;
    const int per_coordinate = stbc_code_n_bits(code) / stbc_code_n_symbols(code) / 2;
    int level = 0, binary = 0;
    for (int b = 0; b < per_coordinate; b++) {
        binary ^= bits[k * per_coordinate + b];
        level = 2 * level + binary;
    }
    return (2 * level + 1 - (1 << per_coordinate)) / sqrt(2 * (stbc_code_qam(code) - 1) / 3.0);
}

void reference_encode(const stbc_code* code, const uint8_t* bits, stbc_cf64* x)
{
    const int entries = stbc_code_n_tx(code) * stbc_code_n_slots(code);
    const stbc_cf64* matrix = stbc_code_matrices(code);
    for (int e = 0; e < entries; e++)
        x[e] = 0;
    const int stride = stbc_code_qam(code) == 2 ? 2 : 1;
    for (int k = 0; k < 2 * stbc_code_n_symbols(code) / stride; k++, matrix += stride * entries) {
        const double value = coordinate_of_bits(code, bits, k);
        for (int e = 0; e < entries; e++)
            x[e] += value * matrix[e];
    }
}

/* hx [n_rx][T]; returns its size. */
static int received_codeword(const trial* t, size_t i, const uint8_t* bits, stbc_cf64* hx)
{
    const int n_tx = stbc_code_n_tx(t->code), slots = stbc_code_n_slots(t->code);
    stbc_cf64 x[STBC_MAX_TX * STBC_MAX_SLOTS] = {0};
    reference_encode(t->code, bits, x);
    for (int e = 0; e < t->n_rx * slots; e++) {
        hx[e] = 0;
        for (int a = 0; a < n_tx; a++)
            hx[e] += t->h[(i * t->n_rx + e / slots) * n_tx + a] * x[a * slots + e % slots];
    }
    return t->n_rx * slots;
}

static void draw_channel(channel_kind kind, int n_rx, int n_tx, uint64_t* seed, stbc_cf32* h)
{
    stbc_cf64 row[STBC_MAX_RX], column[STBC_MAX_TX];
    const bool rank_one = kind == RANK_ONE || kind == NEARLY_RANK_ONE || kind == ESTIMATED_RANK_ONE;
    random_gaussians(seed, row, rank_one ? n_rx : 0);
    random_gaussians(seed, column, rank_one ? n_tx : 0);
    const int dead = (int)(random_uniform(seed) * (kind == DEAD_RX ? n_rx : n_tx));
    for (int r = 0; r < n_rx; r++) {
        for (int a = 0; a < n_tx; a++) {
            stbc_cf64 entry = gaussian(seed) * (kind == TINY ? 1e-9 : kind == LOUD ? 3e4 : 1);
            if (rank_one)
                entry = row[r] * column[a] + entry * (kind == RANK_ONE          ? 0
                                                      : kind == NEARLY_RANK_ONE ? 1e-3
                                                                                : 0.03);
            if ((kind == DEAD_RX && r == dead && n_rx > 1) ||
                (kind == DEAD_TX && a == dead && n_tx > 1))
                entry = 0;
            h[r * n_tx + a] = (stbc_cf32)entry;
        }
    }
}

static void transmit(trial* t, double signal_gain, double noise_var, uint64_t seed)
{
    t->noise_var = (float)noise_var;
    for (size_t i = 0; i < t->n; i++) {
        stbc_cf64 hx[STBC_MAX_RX * STBC_MAX_SLOTS];
        const int size = received_codeword(t, i, t->bits + i * t->n_bits, hx);
        for (int e = 0; e < size; e++)
            t->y[i * size + e] =
                (stbc_cf32)(signal_gain * hx[e] + sqrt(noise_var) * gaussian(&seed));
    }
}

void trial_transmit(trial* t, double snr_db, uint64_t seed)
{
    const size_t count = t->n * t->n_rx * stbc_code_n_tx(t->code);
    double power = 0;
    for (size_t e = 0; e < count; e++)
        power += pow(cabs(t->h[e]), 2) / (double)count;
    transmit(t, 1, power * pow(10, -snr_db / 10), seed);
}

trial trial_create(const stbc_code* code, int n_rx, channel_kind kind, double snr_db, size_t n,
                   uint64_t seed)
{
    const int n_tx = stbc_code_n_tx(code), h_size = n_rx * n_tx;
    trial t = {.code = code, .n_rx = n_rx, .n_bits = stbc_code_n_bits(code), .n = n};
    t.bits = must_allocate(n, t.n_bits);
    t.h = must_allocate(n * h_size, sizeof *t.h);
    t.y = must_allocate(n * n_rx * stbc_code_n_slots(code), sizeof *t.y);
    seed *= 0xd1342543de82ef95u;
    for (size_t b = 0; b < n * t.n_bits; b++)
        t.bits[b] = random_uniform(&seed) < 0.5;
    for (size_t i = 0; i < n && kind != ZERO_H; i++) {
        uint64_t held = seed ^ i / 1024;
        draw_channel(kind, n_rx, n_tx, kind == STATIC_H ? &held : &seed, t.h + i * h_size);
    }

    const double noise_var = pow(10, -snr_db / 10) * (kind == TINY   ? 1e-18
                                                      : kind == LOUD ? 9e8
                                                                     : 1);
    transmit(&t, kind != NOISE_ONLY, kind == NOISE_ONLY ? 1 : noise_var, seed);
    t.noise_var = (float)noise_var;
    return t;
}

void trial_release(trial* t)
{
    free(t->bits);
    free(t->h);
    free(t->y);
}

double trial_metric(const trial* t, size_t i, const uint8_t* bits)
{
    stbc_cf64 hx[STBC_MAX_RX * STBC_MAX_SLOTS];
    const int size = received_codeword(t, i, bits, hx);
    double metric = 0;
    for (int e = 0; e < size; e++)
        metric += pow(cabs(t->y[i * size + e] - hx[e]), 2);
    return metric;
}

/* A millionth of |Y|^2 + E|H X|^2. */
double trial_tolerance(const trial* t, size_t i)
{
    const int n_tx = stbc_code_n_tx(t->code), slots = stbc_code_n_slots(t->code);
    double energy = 0;
    for (int e = 0; e < t->n_rx * slots; e++)
        energy += pow(cabs(t->y[i * t->n_rx * slots + e]), 2);
    for (int e = 0; e < t->n_rx * n_tx; e++)
        energy += pow(cabs(t->h[i * t->n_rx * n_tx + e]), 2) * slots / n_tx;
    return 1e-6 * energy;
}

stbc_decoder_counts trial_decode(const trial* t, const stbc_decoder_config* config, uint8_t* bits,
                                 float* llr, uint8_t* outcomes)
{
    stbc_error error;
    stbc_decoder* decoder = stbc_decoder_create(t->code, config, &error);
    if (!decoder) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
    stbc_received received = stbc_received_arrays(decoder, t->y, t->h, t->n);
    received.noise_var = t->noise_var;
    if (bits)
        stbc_decode(decoder, &received, STBC_BITS, bits, outcomes);
    else if (stbc_decode_llr(decoder, &received, llr, outcomes, NULL) != STBC_OK)
        abort();
    const stbc_decoder_counts counts = stbc_decoder_get_counts(decoder);
    stbc_decoder_destroy(decoder);
    return counts;
}

stbc_code* random_code(int n_symbols, int n_tx, int n_slots, int blocks, int qam, uint64_t seed)
{
    stbc_cf64 matrices[2 * STBC_MAX_SYMBOLS * STBC_MAX_TX * STBC_MAX_SLOTS];
    const int entries = n_tx * n_slots;
    for (int e = 0; e < 2 * n_symbols * entries; e++)
        matrices[e] = e / entries % blocks == e % n_slots % blocks ? gaussian(&seed) : 0;
    return stbc_code_from_matrices(matrices, 2 * n_symbols, n_tx, n_slots, qam, NULL);
}

stbc_code* disguised_code(const stbc_code* code, uint64_t seed)
{
    const int n = 2 * stbc_code_n_symbols(code), n_tx = stbc_code_n_tx(code),
              slots = stbc_code_n_slots(code);
    stbc_cf64 v[STBC_MAX_TX], matrices[2 * STBC_MAX_SYMBOLS * STBC_MAX_TX * STBC_MAX_SLOTS];
    random_gaussians(&seed, v, n_tx);
    double energy = 0;
    for (int a = 0; a < n_tx; a++)
        energy += pow(cabs(v[a]), 2);

    /* The rotation is the reflection I - 2 v v^H / |v|^2. */
    for (int k = 0; k < n; k++) {
        const stbc_cf64* from = stbc_code_matrices(code) + ((n - 1 - k) ^ 1) * n_tx * slots;
        for (int t = 0; t < slots; t++) {
            stbc_cf64 along = 0;
            for (int a = 0; a < n_tx; a++)
                along += conj(v[a]) * from[a * slots + t];
            for (int a = 0; a < n_tx; a++)
                matrices[(k * n_tx + a) * slots + t] =
                    (stbc_cf32)(from[a * slots + t] - 2 * v[a] * along / energy);
        }
    }
    return stbc_code_from_matrices(matrices, n, n_tx, slots, stbc_code_qam(code), NULL);
}
