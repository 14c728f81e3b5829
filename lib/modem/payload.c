/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The passes over a packet. stbc_payload_decode(), at the end, lists them. */
#include "modem/payload.h"

#include <string.h>

#include "code/code.h"
#include "core/error.h"
#include "core/memory.h"
#include "modem/estimate/capacity.h"
#include "modem/estimate/delays.h"
#include "modem/estimate/disturbance.h"
#include "modem/estimate/fit.h"
#include "modem/estimate/motion.h"
#include "modem/estimate/rows.h"

/* Codewords detected in one call: whole rows, for every FFT size. */
#define BATCH 384

/* The clip of the LLRs. ML takes longer with a wider one, which only later passes gain from. */
#define NARROW_CLIP 6
#define WIDE_CLIP 16

/* Max-log LLRs are too sure of themselves. */
#define PRIOR_SCALE 0.75f

/* Without FEC, a decision counts as an LLR of this size. */
#define DECIDED 8

/* A pass has helped if it leaves no more than this share of the symbols' variance, and takes at
 * least that much off it. */
#define LEAST_PROGRESS 2e-3f
#define PROGRESS 0.9f

/* With less variance left, cancellation is nearly perfect, and ML would do no better. */
#define CONVERGED 0.05f

/* Capacities, in units of the packet's data rate. No packet was seen to arrive below 1.25, though
 * in motion the first estimate of H understates the capacity. From the last on, ML may help where
 * cancellation does not. */
#define HOPELESS 1.2f
#define HOPELESS_IN_MOTION 1.0f
#define WORTH_A_SEARCH 1.6f

/* The codewords on which ML is tried before it gets a whole packet. */
#define SAMPLE 16

bool stbc_payload_init(stbc_payload_decoder* decoder, const stbc_frame_format* format,
                       const stbc_packet_rx_config* config, stbc_error* error)
{
    decoder->config = *config;
    decoder->max_passes = STBC_DEFAULT_PASSES;
    decoder->soft_input = STBC_PICK_KERNELS(stbc_soft_input, format->simd);
    const size_t symbols = stbc_format_max_symbols(format, config->custom_code != NULL);
    if (!stbc_in_range("max_symbols", config->max_symbols, 0, STBC_MAX_REPORTED_SYMBOLS, error) ||
        !stbc_modes_init(&decoder->modes, config, error) ||
        !stbc_cleaner_init(&decoder->cleaner, format, config->n_rx, symbols, error) ||
        !stbc_model_init(&decoder->model, format, config->n_rx, symbols, error) ||
        !stbc_soft_coding_init(&decoder->coding, format, error))
        return false;

    const size_t rows = STBC_MAX(config->n_rx, STBC_PACKET_MAX_TX),
                 bits = stbc_format_max_bits(format);
    decoder->y = stbc_alloc(BATCH * rows * STBC_MAX_SLOTS, sizeof *decoder->y, error);
    decoder->h = stbc_alloc(BATCH * rows * STBC_PACKET_MAX_TX, sizeof *decoder->h, error);
    decoder->bits = stbc_alloc(BATCH, STBC_MAX_BITS, error);
    decoder->llr = stbc_alloc(bits, sizeof *decoder->llr, error);
    decoder->priors = stbc_alloc(bits, sizeof *decoder->priors, error);
    decoder->work = stbc_alloc(bits, sizeof *decoder->work, error);
    decoder->symbols =
        stbc_alloc(config->max_symbols + STBC_MAX_SYMBOLS, sizeof *decoder->symbols, error);
    return decoder->y && decoder->h && decoder->bits && decoder->llr && decoder->priors &&
           decoder->work && decoder->symbols;
}

void stbc_payload_release(stbc_payload_decoder* decoder)
{
    stbc_modes_release(&decoder->modes);
    stbc_cleaner_release(&decoder->cleaner);
    stbc_model_release(&decoder->model);
    stbc_soft_coding_release(&decoder->coding);
    stbc_free(decoder->y);
    stbc_free(decoder->h);
    stbc_free(decoder->bits);
    stbc_free(decoder->llr);
    stbc_free(decoder->priors);
    stbc_free(decoder->work);
    stbc_free(decoder->symbols);
}

const stbc_mode* stbc_payload_mode(stbc_payload_decoder* decoder, const stbc_header* header)
{
    return stbc_modes_find(&decoder->modes, header);
}

typedef struct {
    stbc_payload_decoder* decoder;
    const stbc_mode* mode;
    stbc_frame* frame;
    stbc_frame_size size;
    size_t n_bits;
    bool has_priors;
    stbc_derotator* derotator; /* while H is the head's; later it is the model's */
} packet;

/* Y and H of `count` rows from `first` on. With a derotator they must be asked for in order. */
static stbc_received load_rows(const packet* p, int first, int count)
{
    const stbc_payload_decoder* decoder = p->decoder;
    const int n_data = p->frame->format->n_data, slots = p->mode->code->n_slots;
    for (int i = 0; i < count; i++) {
        const int symbol = STBC_HEAD_SYMBOLS + (first + i) * slots,
                  before = i * n_data * p->frame->n_rx;
        stbc_cf32 *y = decoder->y + before * slots, *h = decoder->h + before * p->mode->code->n_tx;
        if (p->derotator)
            stbc_gather_row(p->frame, symbol, slots, p->derotator, y, h);
        else
            stbc_model_row(&decoder->model, symbol, slots, y, h);
    }
    stbc_received received =
        stbc_received_arrays(p->mode->ml, decoder->y, decoder->h, (size_t)count * n_data);
    received.noise_var = 1;
    return received;
}

static void keep_symbols(const packet* p, stbc_received received)
{
    stbc_payload_decoder* decoder = p->decoder;
    const size_t wanted = decoder->config.max_symbols - decoder->n_symbols,
                 kappa = stbc_code_n_symbols(p->mode->code);
    received.n = STBC_MIN(received.n, (wanted + kappa - 1) / kappa);
    stbc_equalise(p->mode->mmse, &received, decoder->symbols + decoder->n_symbols, NULL);
    decoder->n_symbols += STBC_MIN(wanted, received.n * kappa);
}

/* The a-posteriori LLRs of n bits from `first` on. */
static const float* beliefs(const packet* p, size_t first, size_t n)
{
    const float *priors = p->decoder->priors + first, *llr = p->decoder->llr + first;
    float* restrict sum = p->decoder->work;
    for (size_t i = 0; i < n; i++)
        sum[i] = priors[i] + llr[i];
    return sum;
}

/* Replaces the LLRs of some codewords, whose bits start at `first`. */
static void detect_rows(const packet* p, const stbc_received* received, size_t first)
{
    const stbc_payload_decoder* decoder = p->decoder;
    const size_t n_bits = received->n * stbc_code_n_bits(p->mode->code);
    const float* priors = p->has_priors ? decoder->priors + first : NULL;
    float* llr = decoder->llr + first;
    if (decoder->last_detector == STBC_DETECTOR_MMSE) {
        stbc_decode_cancelling(p->mode->mmse, received, priors ? beliefs(p, first, n_bits) : NULL,
                               priors, NULL, llr, NULL, NULL);
    } else if (p->frame->header.fec != STBC_FEC_NONE) {
        stbc_decode_extrinsic(p->mode->ml, received, priors, NULL, llr, NULL, NULL);
    } else { /* only the signs matter, and decisions are cheaper */
        stbc_decode(p->mode->ml, received, STBC_BITS, decoder->bits, NULL);
        for (size_t b = 0; b < n_bits; b++)
            llr[b] = (float)(DECIDED * (2 * decoder->bits[b] - 1));
    }
}

static void detect(const packet* p)
{
    stbc_payload_decoder* decoder = p->decoder;
    const bool wide = p->has_priors && stbc_decoder_has_fixed_cost(p->mode->ml, true);
    stbc_decoder_set_llr_range(p->mode->ml, wide ? WIDE_CLIP : NARROW_CLIP, 1, NULL);
    stbc_decoder_set_llr_range(p->mode->mmse, WIDE_CLIP, 1, NULL);
    stbc_decoder_reset_counts(p->mode->ml);
    decoder->n_symbols = 0;
    decoder->passes++;
    for (int first = 0, count = 0; first < p->size.n_rows; first += count) {
        count = STBC_MIN(p->size.n_rows - first, BATCH / p->frame->format->n_data);
        const stbc_received received = load_rows(p, first, count);
        detect_rows(p, &received, (size_t)first * p->size.row_bits);
        keep_symbols(p, received);
    }
    decoder->unproven = (unsigned)stbc_decoder_get_counts(p->mode->ml).unproven;
}

/* H from the head, phases from the pilots, and Viterbi's decoder. */
static bool first_pass(packet* p, const stbc_antennas* samples)
{
    stbc_payload_decoder* decoder = p->decoder;
    stbc_frame* frame = p->frame;
    stbc_estimate_channel(frame, samples);
    stbc_demodulate(frame, samples, 0, p->size.n_symbols);
    stbc_track(frame, p->size.n_symbols);

    stbc_derotator derotator;
    stbc_start_derotating(frame, p->mode->code->n_slots, &derotator);
    p->derotator = &derotator;
    detect(p);
    p->derotator = NULL;
    return stbc_coding_decode(frame->format, &frame->header, p->size, &frame->viterbi, decoder->llr,
                              decoder->work, &decoder->message);
}

/* The FEC decoder, with soft output for the next pass. Returns whether the CRC holds. */
static bool decode_softly(packet* p)
{
    stbc_payload_decoder* decoder = p->decoder;
    if (stbc_coding_decode_soft(&decoder->coding, &p->frame->header, p->size, decoder->llr,
                                decoder->priors, &decoder->message))
        return true;
    float* priors = decoder->priors;
    for (size_t i = 0; i < p->n_bits; i++)
        priors[i] *= PRIOR_SCALE;
    p->has_priors = true;
    return false;
}

/* Gives the model the soft symbols. They come from the FEC decoder alone, where there is one, so
 * that their errors are not those of the channel estimate. Returns their mean variance, from 1 down
 * to 0. */
static float tell_symbols(const packet* p)
{
    stbc_payload_decoder* decoder = p->decoder;
    const stbc_code* code = p->mode->code;
    const int n_data = p->frame->format->n_data;
    const float* llr = p->frame->header.fec == STBC_FEC_NONE ? decoder->llr : decoder->priors;
    float variance[STBC_MAX_TONES], total = 0;
    for (int row = 0; row < p->size.n_rows; row++) {
        decoder->soft_input->mean_codewords(code, llr + (size_t)row * p->size.row_bits, n_data,
                                            decoder->y, variance);
        decoder->model.kernels->set_row(&decoder->model.grid,
                                        STBC_HEAD_SYMBOLS + row * code->n_slots, code->n_slots,
                                        decoder->y, variance);
        for (int d = 0; d < n_data; d++)
            total += variance[d];
    }
    return total / (float)(n_data * p->size.n_rows);
}

/* H over time and frequency, then noise and interference. */
static void estimate(stbc_model* model)
{
    stbc_model_weigh(model);
    stbc_fit_channel(model);
    stbc_find_disturbance(model);
}

/* What the channel could carry, over what the packet asks of it. */
static float headroom(const packet* p)
{
    const int n_samples = STBC_MIN(p->size.n_rows, 5);
    float capacity = 0;
    for (int i = 0; i < n_samples; i++) {
        const stbc_received row = load_rows(p, (2 * i + 1) * p->size.n_rows / (2 * n_samples), 1);
        capacity += stbc_mean_capacity(row.h, (int)row.n, p->frame->n_rx, p->mode->code->n_tx);
    }
    const float channel_uses =
        (float)(p->size.n_rows * p->mode->code->n_slots * p->frame->format->n_data);
    return capacity / (float)n_samples * channel_uses /
           (float)(8 * (p->frame->header.length + STBC_CRC_BYTES));
}

/* A search is slow, and slowest where it is useless. So it gets a sample first, and must find that
 * its LLRs carry the packet's rate. */
static bool search_may_help(const packet* p)
{
    if (headroom(p) < WORTH_A_SEARCH)
        return false;
    const stbc_code* code = p->mode->code;
    stbc_received sample = load_rows(p, p->size.n_rows / 2, 1);
    const size_t step = sample.n / SAMPLE, n_bits = (size_t)SAMPLE * stbc_code_n_bits(code);
    sample.n = SAMPLE;
    sample.y_stride *= step;
    sample.h_stride *= step;
    stbc_decode_llr(p->mode->ml, &sample, p->decoder->work, NULL, NULL);
    const float rate = (float)(8 * p->frame->header.length) / (float)p->n_bits;
    return stbc_mean_information(p->decoder->work, n_bits) > rate;
}

/* Whether passes that no longer help with cancellation should go on with ML. */
static bool turns_to_ml(const packet* p, float variance)
{
    return p->decoder->detector == STBC_DETECTOR_AUTO &&
           p->decoder->last_detector == STBC_DETECTOR_MMSE && variance > CONVERGED &&
           search_may_help(p);
}

static bool later_passes(packet* p)
{
    stbc_payload_decoder* decoder = p->decoder;
    stbc_model* model = &decoder->model;
    const bool burst = stbc_model_load(model, p->frame, p->size.n_symbols);
    const stbc_motion motion = stbc_find_motion(model, p->frame, burst);
    if (motion == STBC_TOO_FAST)
        return false;
    decoder->doppler = (float)(model->doppler / p->frame->format->symbol_length);
    stbc_model_weigh(model);
    stbc_find_delays(model);

    /* Where the first pass had the wrong channel or noise, its LLRs are sure and wrong. */
    if (motion == STBC_STILL && !burst && decode_softly(p)) {
        decoder->passes++; /* finer LLRs than Viterbi's have tipped it: that was a second try */
        return true;
    }
    float variance = p->has_priors ? tell_symbols(p) : 1;
    estimate(model);
    if (headroom(p) < (motion == STBC_STILL ? HOPELESS : HOPELESS_IN_MOTION))
        return false;

    /* In motion, H may still gain from a pass that did not help the bits. Without FEC, the bits
     * cannot show progress at all. */
    const int patience = motion == STBC_STILL ? 1 : p->frame->header.fec == STBC_FEC_NONE ? 5 : 2;
    for (int stalls = 0;; estimate(model)) {
        detect(p);
        if (decode_softly(p))
            return true;
        if (decoder->passes == decoder->max_passes)
            return false;

        const float before = variance;
        variance = tell_symbols(p);
        stalls = variance < PROGRESS * before - LEAST_PROGRESS ? 0 : stalls + 1;
        if (stalls < patience)
            continue;
        if (!turns_to_ml(p, variance))
            return false;
        decoder->last_detector = STBC_DETECTOR_ML;
        p->has_priors = false;
        variance = 1;
        stalls = 0;
    }
}

static stbc_detector first_detector(const packet* p)
{
    if (p->decoder->detector != STBC_DETECTOR_AUTO)
        return p->decoder->detector;
    const bool decisions = p->frame->header.fec == STBC_FEC_NONE; /* which nothing would correct */
    return decisions || stbc_decoder_has_fixed_cost(p->mode->ml, true) ? STBC_DETECTOR_ML
                                                                       : STBC_DETECTOR_MMSE;
}

bool stbc_payload_decode(stbc_payload_decoder* decoder, const stbc_mode* mode, stbc_frame* frame,
                         const stbc_antennas* samples, stbc_frame_size size)
{
    packet p = {decoder, mode, frame, size, .n_bits = (size_t)size.n_rows * size.row_bits};
    decoder->last_detector = first_detector(&p);
    decoder->passes = 0;
    decoder->doppler = 0;
    if (first_pass(&p, samples))
        return true;

    stbc_antennas cleaned;
    if (decoder->passes < decoder->max_passes &&
        stbc_clean_packet(&decoder->cleaner, frame, samples, size.n_symbols, &cleaned) &&
        first_pass(&p, &cleaned))
        return true;
    return decoder->passes < decoder->max_passes && later_passes(&p);
}
