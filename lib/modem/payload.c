/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/payload.h"

#include "code/code.h"
#include "core/error.h"
#include "core/memory.h"
#include "modem/estimate/rows.h"

/* Codewords decoded in one call: whole rows, for every FFT size. */
#define BATCH 384

/* The search widens with the clip, and the Viterbi decoder gains next to nothing from a wider one.
 */
#define LLR_CLIP 6

static stbc_decoder* make_decoder(const stbc_payload_decoder* decoder, const stbc_code* code,
                                  stbc_method method, stbc_error* error)
{
    stbc_decoder_config config = stbc_decoder_defaults(decoder->config.n_rx);
    config.method = method;
    config.work_limit = decoder->config.work_limit;
    config.llr_clip = LLR_CLIP;
    return stbc_decoder_create(code, &config, error);
}

bool stbc_payload_init(stbc_payload_decoder* decoder, const stbc_frame_format* format,
                       const stbc_packet_rx_config* config, stbc_error* error)
{
    decoder->config = *config;
    decoder->max_passes = STBC_DEFAULT_PASSES;
    if (!stbc_in_range("max_symbols", config->max_symbols, 0, STBC_MAX_REPORTED_SYMBOLS, error))
        return false;
    if (config->custom_code) {
        decoder->custom_code = stbc_format_takes_code(config->custom_code, error)
                                   ? stbc_code_copy(config->custom_code, error)
                                   : NULL;
        if (!decoder->custom_code)
            return false;
    }

    /* One decoder now, so that a bad argument is refused here and not with every packet. */
    stbc_mode* first = &decoder->modes[0][0];
    first->code = stbc_code_create(stbc_code_builtin_name(0), 4, error);
    first->ml = first->code ? make_decoder(decoder, first->code, STBC_ML, error) : NULL;
    if (!first->ml)
        return false;

    decoder->y =
        stbc_alloc((size_t)BATCH * config->n_rx * STBC_MAX_SLOTS, sizeof *decoder->y, error);
    decoder->h =
        stbc_alloc((size_t)BATCH * config->n_rx * STBC_PACKET_MAX_TX, sizeof *decoder->h, error);
    decoder->bits = stbc_alloc(BATCH, STBC_MAX_BITS, error);
    decoder->llr = stbc_alloc(stbc_format_max_bits(format), sizeof *decoder->llr, error);
    decoder->work = stbc_alloc(stbc_format_max_bits(format), sizeof *decoder->work, error);
    decoder->symbols =
        stbc_alloc(config->max_symbols + STBC_MAX_SYMBOLS, sizeof *decoder->symbols, error);
    return decoder->y && decoder->h && decoder->bits && decoder->llr && decoder->work &&
           decoder->symbols &&
           stbc_cleaner_init(&decoder->cleaner, format, config->n_rx,
                             stbc_format_max_symbols(format, config->custom_code != NULL), error);
}

void stbc_payload_release(stbc_payload_decoder* decoder)
{
    for (int c = 0; c <= STBC_CUSTOM_CODE; c++) {
        for (int q = 0; q < 3; q++) {
            stbc_code_destroy(decoder->modes[c][q].code);
            stbc_decoder_destroy(decoder->modes[c][q].ml);
            stbc_decoder_destroy(decoder->modes[c][q].mmse);
        }
    }
    stbc_code_destroy(decoder->custom_code);
    stbc_cleaner_release(&decoder->cleaner);
    stbc_free(decoder->y);
    stbc_free(decoder->h);
    stbc_free(decoder->bits);
    stbc_free(decoder->llr);
    stbc_free(decoder->work);
    stbc_free(decoder->symbols);
}

static stbc_code* make_code(const stbc_payload_decoder* decoder, const stbc_header* header)
{
    const stbc_code* custom = decoder->custom_code;
    if (header->code != STBC_CUSTOM_CODE)
        return stbc_code_builtin_name(header->code)
                   ? stbc_code_create(stbc_code_builtin_name(header->code), header->qam, NULL)
                   : NULL;
    stbc_code* code =
        custom ? stbc_code_from_matrices(custom->matrices, custom->n_coordinates, custom->n_tx,
                                         custom->n_slots, header->qam, NULL)
               : NULL;
    if (code)
        stbc_code_set_name(code, custom->name);
    return code;
}

const stbc_mode* stbc_payload_mode(stbc_payload_decoder* decoder, const stbc_header* header)
{
    stbc_mode* mode = &decoder->modes[header->code][__builtin_ctz(header->qam) / 2 - 1];
    if (!mode->code)
        mode->code = make_code(decoder, header);
    if (!mode->code || mode->code->n_tx != header->n_tx)
        return NULL;
    if (!mode->ml)
        mode->ml = make_decoder(decoder, mode->code, STBC_ML, NULL);
    if (!mode->mmse && decoder->config.max_symbols > 0)
        mode->mmse = make_decoder(decoder, mode->code, STBC_MMSE, NULL);
    return mode->ml ? mode : NULL;
}

static void keep_symbols(stbc_payload_decoder* decoder, const stbc_mode* mode,
                         stbc_received received)
{
    const size_t wanted = decoder->config.max_symbols - decoder->n_symbols,
                 kappa = stbc_code_n_symbols(mode->code);
    received.n = STBC_MIN(received.n, (wanted + kappa - 1) / kappa);
    if (mode->mmse && stbc_equalise(mode->mmse, &received, decoder->symbols + decoder->n_symbols,
                                    NULL) == STBC_OK)
        decoder->n_symbols += STBC_MIN(wanted, received.n * kappa);
}

/* Without FEC only the signs matter, and hard decisions are cheaper. */
static void decide(stbc_payload_decoder* decoder, const stbc_mode* mode, stbc_fec fec,
                   const stbc_received* received, float* llr)
{
    if (fec != STBC_FEC_NONE) {
        stbc_decode_llr(mode->ml, received, llr, NULL, NULL);
        return;
    }
    stbc_decode(mode->ml, received, STBC_BITS, decoder->bits, NULL);
    for (size_t b = 0; b < received->n * stbc_code_n_bits(mode->code); b++)
        llr[b] = (float)(2 * decoder->bits[b] - 1);
}

static bool decode_rows(stbc_payload_decoder* decoder, const stbc_mode* mode, stbc_frame* frame,
                        stbc_frame_size size)
{
    decoder->last_detector = STBC_DETECTOR_ML;
    const stbc_frame_format* format = frame->format;
    const int slots = mode->code->n_slots, per_row = format->n_data * frame->n_rx;
    stbc_derotator derotation;
    stbc_start_derotating(frame, slots, &derotation);
    stbc_decoder_reset_counts(mode->ml);
    decoder->n_symbols = 0;

    for (int first = 0, n = 0; first < size.n_rows; first += n) {
        n = STBC_MIN(size.n_rows - first, BATCH / format->n_data);
        for (int i = 0; i < n; i++)
            stbc_gather_row(frame, STBC_HEAD_SYMBOLS + (first + i) * slots, slots, &derotation,
                            decoder->y + i * per_row * slots,
                            decoder->h + i * per_row * mode->code->n_tx);
        stbc_received received =
            stbc_received_arrays(mode->ml, decoder->y, decoder->h, (size_t)n * format->n_data);
        received.noise_var = 1;
        decide(decoder, mode, frame->header.fec, &received,
               decoder->llr + (size_t)first * size.row_bits);
        keep_symbols(decoder, mode, received);
    }
    decoder->unproven = (unsigned)stbc_decoder_get_counts(mode->ml).unproven;
    return stbc_coding_decode(format, &frame->header, size, &frame->viterbi, decoder->llr,
                              decoder->work, &decoder->message);
}

static bool first_pass(stbc_payload_decoder* decoder, const stbc_mode* mode, stbc_frame* frame,
                       const stbc_antennas* samples, stbc_frame_size size)
{
    stbc_estimate_channel(frame, samples);
    stbc_demodulate(frame, samples, 0, size.n_symbols);
    stbc_track(frame, size.n_symbols);
    decoder->passes++;
    return decode_rows(decoder, mode, frame, size);
}

bool stbc_payload_decode(stbc_payload_decoder* decoder, const stbc_mode* mode, stbc_frame* frame,
                         const stbc_antennas* samples, stbc_frame_size size)
{
    decoder->passes = 0;
    if (first_pass(decoder, mode, frame, samples, size))
        return true;
    stbc_antennas cleaned;
    return decoder->max_passes > 1 &&
           stbc_clean_packet(&decoder->cleaner, frame, samples, size.n_symbols, &cleaned) &&
           first_pass(decoder, mode, frame, &cleaned, size);
}
