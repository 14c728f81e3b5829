/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/receive/worker.h"

#include <string.h>

#include "core/memory.h"

bool stbc_worker_init(stbc_worker* worker, const stbc_frame_format* format,
                      const stbc_packet_rx_config* config, stbc_error* error)
{
    stbc_frame* frame = &worker->frame;
    frame->format = format;
    frame->n_rx = config->n_rx;
    if (!stbc_payload_init(&worker->payload, format, config, error) ||
        !stbc_ofdm_init(&frame->ofdm, format, false, error) ||
        !stbc_smoother_init(&frame->smoother, format, error) ||
        !stbc_viterbi_init(&frame->viterbi, STBC_PACKET_MAX_BYTES + STBC_CRC_BYTES, format->simd,
                           error))
        return false;

    const size_t symbols = stbc_format_max_symbols(format, config->custom_code != NULL);
    frame->tones =
        stbc_alloc(symbols * config->n_rx * format->n_tones, sizeof *frame->tones, error);
    frame->pilots =
        stbc_alloc(symbols * config->n_rx * format->n_pilots, sizeof *frame->pilots, error);
    frame->common = stbc_alloc(symbols, sizeof *frame->common, error);
    frame->running = stbc_alloc(symbols + 1, sizeof *frame->running, error);
    return frame->tones && frame->pilots && frame->common && frame->running;
}

void stbc_worker_release(stbc_worker* worker)
{
    stbc_frame* frame = &worker->frame;
    stbc_free(frame->tones);
    stbc_free(frame->pilots);
    stbc_free(frame->common);
    stbc_free(frame->running);
    stbc_viterbi_release(&frame->viterbi);
    stbc_smoother_release(&frame->smoother);
    stbc_ofdm_release(&frame->ofdm);
    stbc_payload_release(&worker->payload);
}

void stbc_handover_save(stbc_handover* handover, const stbc_frame* frame)
{
    handover->chains = frame->chains;
    handover->start = frame->start;
    handover->window = frame->window;
    handover->carrier_offset = frame->ofdm.carrier_offset;
    memcpy(handover->dc, frame->dc, sizeof frame->dc);
    memcpy(handover->gain, frame->gain, sizeof frame->gain);
    memcpy(handover->header_bytes, frame->header_bytes, sizeof frame->header_bytes);
    handover->header = frame->header;
    handover->n_tones = stbc_frame_tones(frame, STBC_HEAD_SYMBOLS, 0) - frame->tones;
    memcpy(handover->tones, frame->tones, handover->n_tones * sizeof *frame->tones);
}

void stbc_handover_copy(stbc_handover* to, const stbc_handover* from)
{
    memcpy(to, from, offsetof(stbc_handover, tones) + from->n_tones * sizeof *from->tones);
}

void stbc_handover_restore(const stbc_handover* handover, stbc_frame* frame)
{
    frame->chains = handover->chains;
    frame->start = handover->start;
    frame->window = handover->window;
    stbc_ofdm_tune(&frame->ofdm, handover->carrier_offset);
    memcpy(frame->dc, handover->dc, sizeof frame->dc);
    memcpy(frame->gain, handover->gain, sizeof frame->gain);
    memcpy(frame->header_bytes, handover->header_bytes, sizeof frame->header_bytes);
    frame->header = handover->header;
    memcpy(frame->tones, handover->tones, handover->n_tones * sizeof *frame->tones);
}
