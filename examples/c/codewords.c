/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sends random bits through Rayleigh fading, and decodes them by exact ML.
 * usage: codewords [CODE] */
#include <stdio.h>
#include <stdlib.h>

#include <stbc/stbc.h>

enum { N = 20000, QAM = 4, N_RX = 2, SNR_DB = 10, SEED = 1 };

static stbc_error error;

static void require(bool success)
{
    if (!success) {
        fprintf(stderr, "codewords: %s\n", error.status ? error.message : "out of memory");
        exit(EXIT_FAILURE);
    }
}

static void* array(size_t count, size_t size)
{
    void* memory = calloc(count, size);
    require(memory);
    return memory;
}

int main(int argc, char** argv)
{
    stbc_code* code = stbc_code_create(argc > 1 ? argv[1] : "silver", QAM, &error);
    require(code);
    const int n_tx = stbc_code_n_tx(code), n_slots = stbc_code_n_slots(code);

    stbc_encoder* encoder = stbc_encoder_create(code, STBC_SIMD_AUTO, &error);
    require(encoder);
    stbc_block_fading* channel =
        stbc_block_fading_create(n_tx, N_RX, n_slots, SNR_DB, SEED, &error);
    require(channel);
    const stbc_decoder_config config = stbc_decoder_defaults(N_RX);
    stbc_decoder* decoder = stbc_decoder_create(code, &config, &error);
    require(decoder);

    /* One stream of samples for each antenna, and one H for each codeword. */
    const size_t n_bits = stbc_code_data_size(code, STBC_BITS, N), n_samples = N * n_slots;
    uint8_t *sent = array(n_bits, 1), *decided = array(n_bits, 1);
    stbc_cf32* h = array(N * N_RX * n_tx, sizeof *h);
    stbc_cf32* samples = array((n_tx + N_RX) * n_samples, sizeof *samples);
    stbc_cf32 *tx[STBC_MAX_TX], *rx[N_RX];
    for (int i = 0; i < n_tx; i++)
        tx[i] = samples + i * n_samples;
    for (int i = 0; i < N_RX; i++)
        rx[i] = samples + (n_tx + i) * n_samples;
    for (size_t i = 0; i < n_bits; i++)
        sent[i] = rand() > RAND_MAX / 2;

    stbc_encode_streams(encoder, STBC_BITS, sent, N, tx);
    stbc_block_fading_run(channel, (const stbc_cf32* const*)tx, N, rx, h);
    const stbc_received y = stbc_received_streams(decoder, (const stbc_cf32* const*)rx, h, N);
    stbc_decode(decoder, &y, STBC_BITS, decided, NULL);

    size_t n_wrong = 0;
    for (size_t i = 0; i < n_bits; i++)
        n_wrong += sent[i] != decided[i];
    printf("%s at %d dB: %zu of %zu bits wrong\n", stbc_code_name(code), SNR_DB, n_wrong, n_bits);

    free(samples);
    free(h);
    free(decided);
    free(sent);
    stbc_decoder_destroy(decoder);
    stbc_block_fading_destroy(channel);
    stbc_encoder_destroy(encoder);
    stbc_code_destroy(code);
    return EXIT_SUCCESS;
}
