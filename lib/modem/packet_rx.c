/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver: it holds samples until a step has all that it needs, and takes a packet through the
 * steps of detect.h, frame.h and payload.h. */
#include <stbc/packet_rx.h>

#include <math.h>
#include <string.h>

#include "code/code.h"
#include "core/error.h"
#include "core/memory.h"
#include "modem/payload.h"
#include "modem/sync/synchronise.h"

/* Larger samples are read as zero, like NaN, so that no sum of squares overflows. */
#define MAX_SAMPLE 1e15f

/* Samples taken in at a time, so that they are still in the cache when they are used. */
#define INTAKE 8192

typedef enum { SEARCHING, AWAITING_HEADER, AWAITING_PAYLOAD } phase;

struct stbc_packet_rx {
    stbc_frame frame;
    stbc_frame_format format;
    stbc_payload_decoder payload;
    const stbc_detect_kernels* detector;
    stbc_packet_rx_counts counts;

    /* Samples `first` to `end` of each buffer are held; its sample 0 was number `origin` of the
     * stream. */
    stbc_cf32* buffers[STBC_MAX_RX];
    size_t capacity, first, end;
    uint64_t origin;

    /* Unless searching, a packet starts at `first`. */
    phase phase;
    stbc_detection detection;
    const stbc_mode* mode;
    stbc_frame_size size;

    stbc_cf32 channel[STBC_MAX_RX * STBC_PACKET_MAX_TX * STBC_MAX_TONES]; /* as reported */
};

stbc_packet_rx_config stbc_packet_rx_defaults(int n_rx)
{
    return (stbc_packet_rx_config){.n_rx = n_rx, .fft_size = 64, .work_limit = STBC_WORK_AUTO};
}

static bool set_up(stbc_packet_rx* rx, const stbc_packet_rx_config* config, stbc_error* error)
{
    stbc_frame* frame = &rx->frame;
    const stbc_frame_format* format = frame->format = &rx->format;
    frame->n_rx = config->n_rx;
    if (!stbc_format_init(&rx->format, config->fft_size, error) ||
        !stbc_payload_init(&rx->payload, format, config, error) ||
        !stbc_ofdm_init(&frame->ofdm, format, false, error) ||
        !stbc_smoother_init(&frame->smoother, format, error) ||
        !stbc_viterbi_init(&frame->viterbi, STBC_PACKET_MAX_BYTES + STBC_CRC_BYTES, format->simd,
                           error))
        return false;
    rx->detector = STBC_PICK_KERNELS(stbc_detect_kernel, format->simd);

    const size_t symbols = stbc_format_max_symbols(format, config->custom_code != NULL);
    frame->tones =
        stbc_alloc(symbols * config->n_rx * format->n_tones, sizeof *frame->tones, error);
    frame->pilots =
        stbc_alloc(symbols * config->n_rx * format->n_pilots, sizeof *frame->pilots, error);
    frame->common = stbc_alloc(symbols, sizeof *frame->common, error);
    frame->running = stbc_alloc(symbols + 1, sizeof *frame->running, error);
    bool ok = frame->tones && frame->pilots && frame->common && frame->running;
    rx->capacity =
        stbc_head_length(format) + symbols * format->symbol_length + STBC_MAX_CHAIN_DELAY + INTAKE;
    for (int r = 0; ok && r < config->n_rx; r++) {
        rx->buffers[r] = stbc_alloc(rx->capacity, sizeof(stbc_cf32), error);
        ok = rx->buffers[r] != NULL;
    }
    return ok;
}

stbc_packet_rx* stbc_packet_rx_create(const stbc_packet_rx_config* config, stbc_error* error)
{
    stbc_packet_rx* rx = stbc_alloc(1, sizeof *rx, error);
    if (rx && !set_up(rx, config, error)) {
        stbc_packet_rx_destroy(rx);
        return NULL;
    }
    return rx;
}

void stbc_packet_rx_destroy(stbc_packet_rx* rx)
{
    if (!rx)
        return;
    for (int r = 0; r < STBC_MAX_RX; r++)
        stbc_free(rx->buffers[r]);
    stbc_free(rx->frame.tones);
    stbc_free(rx->frame.pilots);
    stbc_free(rx->frame.common);
    stbc_free(rx->frame.running);
    stbc_viterbi_release(&rx->frame.viterbi);
    stbc_smoother_release(&rx->frame.smoother);
    stbc_ofdm_release(&rx->frame.ofdm);
    stbc_payload_release(&rx->payload);
    stbc_free(rx);
}

static const char* const detector_names[] = {"auto", "ml", "mmse"};

const char* stbc_detector_name(stbc_detector detector)
{
    return (unsigned)detector < (unsigned)STBC_COUNT(detector_names) ? detector_names[detector]
                                                                     : "unknown";
}

stbc_status stbc_detector_from_name(const char* name, stbc_detector* detector, stbc_error* error)
{
    const int index =
        stbc_choose("detector", name, detector_names, STBC_COUNT(detector_names), error);
    if (index < 0)
        return STBC_ERROR_ARGUMENT;
    *detector = (stbc_detector)index;
    return STBC_OK;
}

stbc_status stbc_packet_rx_set_detector(stbc_packet_rx* rx, stbc_detector detector,
                                        stbc_error* error)
{
    if (!stbc_in_range("detector", detector, STBC_DETECTOR_AUTO, STBC_DETECTOR_MMSE, error))
        return STBC_ERROR_ARGUMENT;
    rx->payload.detector = detector;
    return STBC_OK;
}

stbc_status stbc_packet_rx_set_passes(stbc_packet_rx* rx, int passes, stbc_error* error)
{
    if (!stbc_in_range("passes", passes, 1, STBC_MAX_PASSES, error))
        return STBC_ERROR_ARGUMENT;
    rx->payload.max_passes = passes;
    return STBC_OK;
}

stbc_packet_rx_counts stbc_packet_rx_get_counts(const stbc_packet_rx* rx) { return rx->counts; }

static void search_from(stbc_packet_rx* rx, size_t skipped)
{
    rx->first += skipped;
    rx->phase = SEARCHING;
}

/* The length in a header is no reason to skip what follows: samples may have been dropped, and
 * another packet may start within it. */
static void give_up_payload(stbc_packet_rx* rx) { search_from(rx, rx->format.preamble_length); }

static bool search(stbc_packet_rx* rx, const stbc_antennas* samples, size_t n)
{
    rx->detection = stbc_detect(rx->detector, &rx->format, samples, n);
    rx->first += rx->detection.found ? rx->detection.start : rx->detection.examined;
    rx->phase = rx->detection.found ? AWAITING_HEADER : SEARCHING;
    return rx->detection.examined > 0;
}

static void take_header(stbc_packet_rx* rx, const stbc_antennas* samples)
{
    stbc_frame* frame = &rx->frame;
    const stbc_sync_result result =
        stbc_synchronise(&rx->payload.cleaner, frame, samples, &rx->detection);
    if (result != STBC_NO_TRAINING) {
        rx->counts.detections++;
        const bool read = result == STBC_HEADER_READ;
        const bool known = read && stbc_header_unpack(frame->header_bytes, &frame->header);
        rx->mode = known ? stbc_payload_mode(&rx->payload, &frame->header) : NULL;
        if (rx->mode) {
            rx->size = stbc_format_size(&rx->format, rx->mode->code, frame->header.fec,
                                        frame->header.length);
            rx->phase = AWAITING_PAYLOAD;
            return;
        }
        rx->counts.unsupported += read;
        rx->counts.bad_headers += !read;
    }
    search_from(rx, rx->detection.examined - rx->detection.start);
}

/* Undoes each antenna's gain and the FFT window's head start, and returns the SNR in dB. */
static float report_channel(stbc_packet_rx* rx)
{
    const stbc_frame* frame = &rx->frame;
    const int n_tx = frame->header.n_tx, n_tones = rx->format.n_tones,
              n = frame->n_rx * n_tx * n_tones;
    double signal = 1e-100, noise = 1e-100;
    const int early = frame->start + rx->format.preamble_length + rx->format.prefix - frame->window;
    stbc_tones advance;
    stbc_fill_slope(&rx->format, 2 * M_PI * early / rx->format.fft_size, advance);
    for (int r = 0; r < frame->n_rx; r++) {
        const float deviation = frame->gain[r] > 0 ? 1 / frame->gain[r] : 0;
        noise += (double)deviation * deviation;
        for (int a = 0; a < n_tx; a++) {
            for (int u = 0; u < n_tones; u++) {
                rx->channel[(r * n_tx + a) * n_tones + u] =
                    frame->channel[a][r][u] * advance[u] * deviation;
                signal += (double)stbc_power(frame->channel[a][r][u]) * deviation * deviation /
                          (n_tx * n_tones);
            }
        }
    }
    const float unit = (float)fmin(sqrt(frame->n_rx / signal), 1e30);
    for (int e = 0; e < n; e++)
        rx->channel[e] *= unit;
    return (float)(10 * log10(signal / noise));
}

static void report(stbc_packet_rx* rx, bool intact, stbc_reception_callback* callback, void* user)
{
    const stbc_frame* frame = &rx->frame;
    const stbc_header* header = &frame->header;
    const double per_ppm = 2e-6 * M_PI * rx->format.symbol_length / rx->format.fft_size;
    const int64_t position = (int64_t)(rx->origin + rx->first) + frame->start;
    stbc_reception reception = {.intact = intact,
                                .packet = {intact ? rx->payload.message.payload : NULL,
                                           header->length, header->sequence, header->last},
                                .code = rx->mode->code->name,
                                .qam = header->qam,
                                .n_tx = header->n_tx,
                                .fec = header->fec,
                                .position = (uint64_t)STBC_MAX(position, 0),
                                .n_samples = rx->size.n_samples,
                                .snr_db = report_channel(rx),
                                .carrier_offset = (float)frame->ofdm.carrier_offset,
                                .clock_offset = (float)(frame->clock_drift / per_ppm),
                                .unproven = rx->payload.unproven,
                                .n_tones = rx->format.n_tones,
                                .channel = rx->channel,
                                .n_symbols = rx->payload.n_symbols,
                                .symbols = rx->payload.symbols,
                                .passes = rx->payload.passes,
                                .detector = rx->payload.last_detector,
                                .doppler = rx->payload.doppler};
    for (int r = 0; r < frame->n_rx; r++) {
        reception.iq_swapped |= reception.chain_swapped[r] = frame->chains.swapped[r];
        reception.chain_delay[r] = frame->chains.delay[r];
    }
    callback(&reception, user);
}

/* Of the earliest chain. */
static size_t payload_end(const stbc_packet_rx* rx)
{
    return stbc_frame_end(&rx->frame, rx->size.n_symbols);
}

static void take_payload(stbc_packet_rx* rx, const stbc_antennas* samples,
                         stbc_reception_callback* callback, void* user)
{
    stbc_frame* frame = &rx->frame;
    const stbc_antennas view =
        stbc_view_chains(&rx->payload.cleaner, &frame->chains, samples, payload_end(rx));
    const bool intact = stbc_payload_decode(&rx->payload, rx->mode, frame, &view, rx->size);

    rx->counts.packets += intact;
    rx->counts.bad_payloads += !intact;
    rx->counts.unproven += rx->payload.unproven;
    report(rx, intact, callback, user);
    if (intact)
        search_from(rx, payload_end(rx) - rx->format.fft_size / 2);
    else
        give_up_payload(rx);
}

static void advance(stbc_packet_rx* rx, stbc_reception_callback* callback, void* user)
{
    for (;;) {
        const size_t n = rx->end - rx->first;
        stbc_antennas samples = {.n_rx = rx->frame.n_rx};
        for (int r = 0; r < samples.n_rx; r++)
            samples.x[r] = rx->buffers[r] + rx->first;

        if (rx->phase == AWAITING_HEADER && n >= stbc_sync_length(&rx->format, &rx->detection))
            take_header(rx, &samples);
        else if (rx->phase == AWAITING_PAYLOAD &&
                 n >= payload_end(rx) + stbc_latest_chain(&rx->frame.chains))
            take_payload(rx, &samples, callback, user);
        else if (rx->phase != SEARCHING || !search(rx, &samples, n))
            return;
    }
}

/* Appends up to INTAKE samples from `offset` of the streams on, or zeros if there are no streams.
 */
static void append(stbc_packet_rx* rx, const stbc_cf32* const* streams, size_t offset, size_t n)
{
    /* Moving what is held as soon as more has been used keeps the work at the front of the buffers.
     */
    if (rx->end + n > rx->capacity || rx->first > STBC_MAX(INTAKE, rx->end - rx->first)) {
        for (int r = 0; r < rx->frame.n_rx; r++)
            memmove(rx->buffers[r], rx->buffers[r] + rx->first,
                    (rx->end - rx->first) * sizeof(stbc_cf32));
        rx->origin += rx->first;
        rx->end -= rx->first;
        rx->first = 0;
    }
    for (int r = 0; r < rx->frame.n_rx; r++) {
        if (streams)
            rx->format.kernels->clean(streams[r] + offset, n, MAX_SAMPLE, rx->buffers[r] + rx->end);
        else
            memset(rx->buffers[r] + rx->end, 0, n * sizeof(stbc_cf32));
    }
    rx->end += n;
}

void stbc_packet_rx_push(stbc_packet_rx* rx, const stbc_cf32* const* streams, size_t n,
                         stbc_reception_callback* callback, void* user)
{
    for (size_t done = 0; done < n; done += INTAKE) {
        append(rx, streams, done, STBC_MIN(n - done, INTAKE));
        advance(rx, callback, user);
    }
}

void stbc_packet_rx_flush(stbc_packet_rx* rx, stbc_reception_callback* callback, void* user)
{
    /* A late channel or chain pushes the last window a little past the end of its packet. */
    const size_t padding =
        rx->format.prefix +
        (rx->phase == AWAITING_PAYLOAD ? stbc_latest_chain(&rx->frame.chains) : 0);
    append(rx, NULL, 0, padding);
    advance(rx, callback, user);
    while (rx->phase == AWAITING_PAYLOAD) {
        rx->counts.truncated++;
        give_up_payload(rx);
        advance(rx, callback, user);
    }
    rx->origin += rx->end - padding;
    rx->first = rx->end = 0;
    rx->phase = SEARCHING;
}

void stbc_gains_db(const stbc_cf32* channel, size_t n, float* gains_db)
{
    for (size_t i = 0; i < n; i++)
        gains_db[i] = 20 * log10f(fmaxf(1e-3F, cabsf(channel[i])));
}
