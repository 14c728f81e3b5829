/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated link: random data, encoder, channel, decoder and error count. */
#include "study/simulate/simulator.h"

#include <math.h>
#include <stbc/encoder.h>
#include <string.h>

#include "channel/block_fading.h"
#include "code/code.h"
#include "core/error.h"
#include "core/memory.h"
#include "study/simulate/sim_identity.h"

#define BATCH 256    /* codewords at a time */
#define ALIGNMENT 32 /* so many codewords fill whole random words */

enum { FORK_DATA, FORK_CHANNEL, FORK_ESTIMATE };

struct stbc_simulator {
    uint32_t sent[BATCH * STBC_MAX_BITS / 32];
    uint8_t decided[BATCH * STBC_MAX_BITS / 8];
    int n_bits, n_paths;
    float estimation_rms;
    stbc_random source, data, estimate; /* the last two are those of the current SNR */
    stbc_encoder* encoder;
    stbc_block_fading* channel;
    stbc_decoder* decoder;
    stbc_cf32* samples; /* holds all of the arrays below */
    stbc_cf32 *tx[STBC_MAX_TX], *rx[STBC_MAX_RX], *h, *h_error;
};

stbc_simulator_config stbc_simulator_defaults(int n_rx)
{
    return (stbc_simulator_config){.decoder = stbc_decoder_defaults(n_rx), .seed = 1};
}

double stbc_snr_over_ebn0_db(const stbc_code* code)
{
    return 10 * log10((double)stbc_code_n_bits(code) / code->n_slots);
}

static bool build_link(stbc_simulator* sim, const stbc_code* code,
                       const stbc_simulator_config* config, stbc_error* error)
{
    const int n_tx = stbc_code_n_tx(code), n_slots = stbc_code_n_slots(code);
    const int n_rx = config->decoder.n_rx;
    sim->n_bits = stbc_code_n_bits(code);
    if (stbc_random_init(&sim->source, config->seed, config->decoder.simd, error) != STBC_OK)
        return false;
    sim->decoder = stbc_decoder_create(code, &config->decoder, error);
    if (!sim->decoder)
        return false;
    sim->encoder = stbc_encoder_create(code, config->decoder.simd, error);
    if (!sim->encoder)
        return false;
    sim->channel = stbc_block_fading_create(n_tx, n_rx, n_slots, 0, 0, error);
    const stbc_sim_channel* model = &config->channel;
    if (!sim->channel ||
        !stbc_block_fading_shape(sim->channel, model->k_factor, model->tx_correlation,
                                 model->rx_correlation, error) ||
        !stbc_in_range("estimation_error", model->estimation_error, 0, 1, error))
        return false;
    sim->estimation_rms = (float)sqrt(model->estimation_error);
    sim->n_paths = n_rx * n_tx;

    const size_t stream = BATCH * n_slots, gains = BATCH * sim->n_paths;
    sim->samples = stbc_alloc((n_tx + n_rx) * stream + 2 * gains, sizeof *sim->h, error);
    if (!sim->samples)
        return false;
    for (int t = 0; t < n_tx; t++)
        sim->tx[t] = sim->samples + t * stream;
    for (int r = 0; r < n_rx; r++)
        sim->rx[r] = sim->samples + (n_tx + r) * stream;
    sim->h = sim->samples + (n_tx + n_rx) * stream;
    sim->h_error = sim->h + gains;
    return true;
}

stbc_simulator* stbc_simulator_create(const stbc_code* code, const stbc_simulator_config* config,
                                      stbc_error* error)
{
    stbc_simulator* sim = stbc_alloc(1, sizeof *sim, error);
    if (sim && build_link(sim, code, config, error))
        return sim;
    stbc_simulator_destroy(sim);
    return NULL;
}

void stbc_simulator_destroy(stbc_simulator* simulator)
{
    if (!simulator)
        return;
    stbc_decoder_destroy(simulator->decoder);
    stbc_encoder_destroy(simulator->encoder);
    stbc_block_fading_destroy(simulator->channel);
    stbc_free(simulator->samples);
    stbc_free(simulator);
}

const stbc_decoder* stbc_simulator_decoder(const stbc_simulator* simulator)
{
    return simulator->decoder;
}

void stbc_simulator_set_stop_check(stbc_simulator* simulator, stbc_stop_check* check, void* user)
{
    stbc_decoder_set_stop_check(simulator->decoder, check, user, NULL);
}

static void add_estimation_error(stbc_simulator* sim, uint64_t first, size_t n)
{
    const size_t n_gains = n * sim->n_paths;
    stbc_random_gaussian(&sim->estimate, first * sim->n_paths, n_gains, sim->estimation_rms,
                         sim->h_error);
    for (size_t i = 0; i < n_gains; i++)
        sim->h[i] += sim->h_error[i];
}

/* Fills `sent` and `decided` with n codewords from number `first` on, where the channel stands. The
 * first `skip` only keep the draws in step: without an H the decoder passes over them, and does not
 * count them as unproven. */
static void send_batch(stbc_simulator* sim, uint64_t first, size_t n, size_t skip, float noise_var)
{
    stbc_random_words(&sim->data, first * sim->n_bits / 32, (n * sim->n_bits + 31) / 32, sim->sent);
    stbc_encode_streams(sim->encoder, STBC_PACKED, sim->sent, n, sim->tx);
    stbc_block_fading_run(sim->channel, (const stbc_cf32* const*)sim->tx, n, sim->rx, sim->h);
    if (sim->estimation_rms > 0)
        add_estimation_error(sim, first, n);
    memset(sim->h, 0, skip * sim->n_paths * sizeof *sim->h);
    stbc_received received =
        stbc_received_streams(sim->decoder, (const stbc_cf32* const*)sim->rx, sim->h, n);
    received.noise_var = noise_var;
    stbc_decode(sim->decoder, &received, STBC_PACKED, sim->decided, NULL);
}

stbc_status stbc_simulator_count(stbc_simulator* simulator, double snr_db, uint64_t first,
                                 uint64_t n, stbc_error_counts* counts, stbc_error* error)
{
    if (!stbc_in_range("snr_db", snr_db, -STBC_SIM_MAX_SNR_DB, STBC_SIM_MAX_SNR_DB, error) ||
        !stbc_in_range("the number of codewords", (double)first + (double)n, 0,
                       STBC_SIM_MAX_CODEWORDS, error))
        return STBC_ERROR_ARGUMENT;

    /* Each SNR has its own draws. */
    const int64_t microdecibels = stbc_microdecibels(snr_db);
    snr_db = (double)microdecibels / 1e6;
    const stbc_random point = stbc_random_fork(&simulator->source, (uint64_t)microdecibels);
    simulator->data = stbc_random_fork(&point, FORK_DATA);
    simulator->estimate = stbc_random_fork(&point, FORK_ESTIMATE);
    const stbc_random channel = stbc_random_fork(&point, FORK_CHANNEL);
    const float noise_var = (float)pow(10, -snr_db / 10);

    const uint64_t start = first - first % ALIGNMENT, end = first + n;
    stbc_block_fading_set_snr(simulator->channel, snr_db, NULL);
    stbc_block_fading_seek(simulator->channel, &channel, start);
    for (uint64_t i = start; i < end; i += BATCH) {
        const size_t size = STBC_MIN(end - i, BATCH), skip = i < first ? first - i : 0;
        send_batch(simulator, i, size, skip, noise_var);
        stbc_count_errors((const uint8_t*)simulator->sent, simulator->decided, simulator->n_bits,
                          skip, size - skip, counts);
    }
    return STBC_OK;
}
