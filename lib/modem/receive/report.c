/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/receive/report.h"

#include <string.h>

#include "code/code.h"
#include "core/memory.h"

#define LEAST_LEVEL 1e-30 /* -300 dB */

/* Undoes each antenna's gain and the FFT window's head start. Fills in the channel, its scale, the
 * levels and the SNR. */
static void report_channel(const stbc_frame* frame, stbc_report* report)
{
    stbc_cf32* channel = report->channel;
    const stbc_frame_format* format = frame->format;
    const int n_tx = frame->header.n_tx, n_tones = format->n_tones,
              n = frame->n_rx * n_tx * n_tones;
    /* The power of the samples, where that of each tone is 1. */
    const double per_tone = n_tones / pow(format->fft_size, 2);
    double signal = 1e-100, noise = 1e-100;
    const int early = frame->start + format->preamble_length + format->prefix - frame->window;
    stbc_tones advance;
    stbc_fill_slope(format, 2 * M_PI * early / format->fft_size, advance);
    for (int r = 0; r < frame->n_rx; r++) {
        const float deviation = frame->gain[r] > 0 ? 1 / frame->gain[r] : 0;
        noise += (double)deviation * deviation;
        double power = 0;
        for (int a = 0; a < n_tx; a++) {
            for (int u = 0; u < n_tones; u++) {
                channel[(r * n_tx + a) * n_tones + u] =
                    frame->channel[a][r][u] * advance[u] * deviation;
                power += (double)stbc_power(frame->channel[a][r][u]) * deviation * deviation /
                         (n_tx * n_tones);
            }
        }
        signal += power;
        report->reception.level_db[r] = (float)(10 * log10(fmax(power * per_tone, LEAST_LEVEL)));
    }
    const float unit = (float)fmin(sqrt(frame->n_rx / signal), 1e30);
    for (int e = 0; e < n; e++)
        channel[e] *= unit;
    report->reception.channel_scale = (float)(sqrt(per_tone) / unit);
    report->reception.snr_db = (float)(10 * log10(signal / noise));
}

void stbc_report_fill(stbc_report* report, const stbc_worker* worker, const stbc_mode* mode,
                      const stbc_cursor* packet, bool intact)
{
    const stbc_frame* frame = &worker->frame;
    const stbc_payload_decoder* payload = &worker->payload;
    const stbc_header* header = &frame->header;
    const double per_ppm = 2e-6 * M_PI * frame->format->symbol_length / frame->format->fft_size;
    const int64_t position = (int64_t)packet->position + frame->start;
    memcpy(report->payload, payload->message.payload, header->length);
    memcpy(report->symbols, payload->symbols, payload->n_symbols * sizeof *report->symbols);
    report->reception = (stbc_reception){
        .intact = intact,
        .packet = {intact ? report->payload : NULL, header->length, header->sequence, header->last},
        .code = mode->code->name,
        .qam = header->qam,
        .n_tx = header->n_tx,
        .fec = header->fec,
        .position = (uint64_t)STBC_MAX(position, 0),
        .n_samples = packet->size.n_samples,
        .carrier_offset = (float)frame->ofdm.carrier_offset,
        .clock_offset = (float)(frame->clock_drift / per_ppm),
        .unproven = payload->unproven,
        .n_tones = frame->format->n_tones,
        .channel = report->channel,
        .n_symbols = payload->n_symbols,
        .symbols = report->symbols,
        .passes = payload->passes,
        .detector = payload->last_detector,
        .doppler = payload->doppler};
    report_channel(frame, report);
    for (int r = 0; r < frame->n_rx; r++) {
        report->reception.iq_swapped |= frame->chains.swapped[r];
        report->reception.chain_swapped[r] = frame->chains.swapped[r];
        report->reception.chain_delay[r] = frame->chains.delay[r];
    }
}

void stbc_gains_db(const stbc_cf32* channel, size_t n, float* gains_db)
{
    for (size_t i = 0; i < n; i++)
        gains_db[i] = 20 * log10f(fmaxf(1e-3F, cabsf(channel[i])));
}
