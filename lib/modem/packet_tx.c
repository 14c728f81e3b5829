/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The transmitter: a packet's way from bytes to samples, top to bottom in stbc_packet_tx_write().
 */
#include <stbc/packet_tx.h>

#include <stbc/encoder.h>
#include <string.h>

#include "code/code.h"
#include "core/error.h"
#include "core/memory.h"
#include "modem/format/coding.h"
#include "modem/format/ofdm.h"

struct stbc_packet_tx {
    stbc_frame_format format;
    stbc_ofdm ofdm;
    int n_streams;
    float gain; /* from tones of unit power to the amplitude */
    stbc_code code;
    stbc_encoder* encoder;
    stbc_fec fec;
    uint8_t *work, *bits;
    stbc_head head;
    stbc_cf32 row[STBC_MAX_TONES * STBC_PACKET_MAX_TX * STBC_MAX_SLOTS]; /* [n_data][n_tx][T] */
};

stbc_packet_tx_config stbc_packet_tx_defaults(void)
{
    return (stbc_packet_tx_config){.fft_size = 64, .fec = STBC_FEC_1_2, .amplitude = 0.3f};
}

static bool set_up(stbc_packet_tx* tx, const stbc_code* code, const stbc_packet_tx_config* config,
                   stbc_error* error)
{
    tx->n_streams = config->n_streams ? config->n_streams : code->n_tx;
    if (!stbc_in_range("n_streams", config->n_streams, 0, STBC_PACKET_MAX_TX, error) ||
        !stbc_in_range("amplitude", config->amplitude, 0x1p-20, 0.5, error) ||
        !stbc_format_init(&tx->format, config->fft_size, error) ||
        !stbc_ofdm_init(&tx->ofdm, &tx->format, true, error))
        return false;
    tx->gain = config->amplitude / sqrtf((float)tx->format.n_tones);
    tx->work = stbc_alloc(stbc_format_max_bits(&tx->format), 1, error);
    tx->bits = stbc_alloc(stbc_format_max_bits(&tx->format), 1, error);
    return tx->work && tx->bits && stbc_packet_tx_set_mode(tx, code, config->fec, error) == STBC_OK;
}

stbc_packet_tx* stbc_packet_tx_create(const stbc_code* code, const stbc_packet_tx_config* config,
                                      stbc_error* error)
{
    stbc_packet_tx* tx = stbc_alloc(1, sizeof *tx, error);
    if (tx && !set_up(tx, code, config, error)) {
        stbc_packet_tx_destroy(tx);
        return NULL;
    }
    return tx;
}

void stbc_packet_tx_destroy(stbc_packet_tx* tx)
{
    if (!tx)
        return;
    stbc_ofdm_release(&tx->ofdm);
    stbc_encoder_destroy(tx->encoder);
    stbc_free(tx->work);
    stbc_free(tx->bits);
    stbc_free(tx);
}

int stbc_packet_tx_n_streams(const stbc_packet_tx* tx) { return tx->n_streams; }

stbc_status stbc_packet_tx_set_mode(stbc_packet_tx* tx, const stbc_code* code, stbc_fec fec,
                                    stbc_error* error)
{
    if (!stbc_format_takes_code(code, error) ||
        !stbc_in_range("fec", fec, STBC_FEC_NONE, STBC_FEC_3_4, error))
        return STBC_ERROR_ARGUMENT;
    if (code->n_tx > tx->n_streams)
        return stbc_fail(error, STBC_ERROR_ARGUMENT,
                         "%s needs %d antennas, and the transmitter has %d", code->name, code->n_tx,
                         tx->n_streams);
    stbc_error failure;
    stbc_encoder* encoder = stbc_encoder_create(code, STBC_SIMD_AUTO, &failure);
    if (!encoder)
        return stbc_fail(error, failure.status, "%s", failure.message);
    stbc_encoder_destroy(tx->encoder);
    tx->encoder = encoder;
    tx->code = *code;
    tx->fec = fec;
    return STBC_OK;
}

size_t stbc_packet_tx_n_samples(const stbc_packet_tx* tx, size_t length)
{
    return stbc_format_size(&tx->format, &tx->code, tx->fec, length).n_samples;
}

static void scale_and_clip(const stbc_cf32* from, int n, float gain, stbc_cf32* to)
{
    for (int i = 0; i < 2 * n; i++) {
        const float x = ((const float*)from)[i] * gain;
        ((float*)to)[i] = STBC_MAX(STBC_MIN(x, 1), -1);
    }
}

/* Every fourth subcarrier makes a period of one segment. */
static void write_preamble(stbc_packet_tx* tx, int antenna, stbc_cf32* to)
{
    const stbc_frame_format* format = &tx->format;
    stbc_cf32 tones[STBC_MAX_TONES] = {0};
    int count = 0;
    for (int u = 0; u < format->n_tones; u++) {
        const int k = format->frequency[u];
        if (k % 4 != 0 || 8 * STBC_MAX(k, -k) > 3 * format->fft_size)
            continue;
        if (stbc_antenna_of(0, count, tx->code.n_tx) == antenna)
            tones[u] = stbc_known_value(format, 0, count);
        count++;
    }
    const stbc_cf32* segment = stbc_ofdm_modulate(&tx->ofdm, tones);
    const float gain = tx->gain * sqrtf((float)format->n_tones / (float)count);
    for (int s = 0; s < STBC_SEGMENTS; s++)
        scale_and_clip(segment, format->prefix, gain * stbc_segment_sign[s],
                       to + s * format->prefix);
}

/* A payload symbol is one time slot of tx->row. */
static void write_symbol(stbc_packet_tx* tx, int t, int antenna, stbc_cf32* packet)
{
    const stbc_frame_format* format = &tx->format;
    const int n_tx = tx->code.n_tx, slots = tx->code.n_slots;
    stbc_cf32 tones[STBC_MAX_TONES];
    if (t < STBC_HEAD_SYMBOLS) {
        for (int u = 0; u < format->n_tones; u++)
            tones[u] = stbc_antenna_of(t, u, n_tx) == antenna ? tx->head.value[t][u] : 0;
    } else {
        const stbc_cf32* entry = tx->row + antenna * slots + (t - STBC_HEAD_SYMBOLS) % slots;
        for (int d = 0; d < format->n_data; d++)
            tones[format->data_tone[d]] = entry[d * n_tx * slots];
        for (int p = 0; p < format->n_pilots; p++) {
            const int u = format->pilot_tone[p];
            tones[u] = stbc_antenna_of(t, u, n_tx) == antenna ? stbc_known_value(format, t, u) : 0;
        }
    }
    stbc_cf32* to = packet + format->preamble_length + (size_t)t * format->symbol_length;
    scale_and_clip(stbc_ofdm_modulate(&tx->ofdm, tones), format->fft_size, tx->gain,
                   to + format->prefix);
    memcpy(to, to + format->fft_size, format->prefix * sizeof *to);
}

stbc_status stbc_packet_tx_write(stbc_packet_tx* tx, const stbc_packet* packet,
                                 stbc_cf32* const* streams, stbc_error* error)
{
    if (!stbc_in_range("a packet's length in bytes", (double)packet->length, 1,
                       STBC_PACKET_MAX_BYTES, error))
        return STBC_ERROR_ARGUMENT;
    const stbc_code* code = &tx->code;
    const stbc_header header = {.version = STBC_AIR_FORMAT_VERSION,
                                .code = code->builtin < 0 ? STBC_CUSTOM_CODE : code->builtin,
                                .n_tx = code->n_tx,
                                .qam = code->qam,
                                .fec = tx->fec,
                                .length = packet->length,
                                .sequence = packet->sequence,
                                .last = packet->last};
    const stbc_frame_size size = stbc_format_size(&tx->format, code, tx->fec, packet->length);
    uint8_t header_bytes[STBC_HEADER_BYTES];
    stbc_header_pack(&header, header_bytes);
    stbc_head_fill(&tx->format, header_bytes, &tx->head);
    stbc_coding_encode(&tx->format, &header, size, packet->payload, tx->work, tx->bits);

    for (int a = 0; a < code->n_tx; a++)
        write_preamble(tx, a, streams[a]);
    for (int t = 0; t < size.n_symbols; t++) {
        const int slot = t - STBC_HEAD_SYMBOLS;
        if (slot >= 0 && slot % code->n_slots == 0)
            stbc_encode(tx->encoder, STBC_BITS,
                        tx->bits + (size_t)(slot / code->n_slots) * size.row_bits,
                        tx->format.n_data, tx->row);
        for (int a = 0; a < code->n_tx; a++)
            write_symbol(tx, t, a, streams[a]);
    }
    for (int a = code->n_tx; a < tx->n_streams; a++)
        memset(streams[a], 0, size.n_samples * sizeof(stbc_cf32));
    return STBC_OK;
}
