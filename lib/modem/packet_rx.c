/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver. A packet goes through these stages, whose files are in receive/:
 *
 *     buffer    holds the samples until no later stage needs them
 *     scanner   finds the preamble, synchronises, reads the header, and waits for the packet's end
 *     queue     hands the packet to a thread, as a job
 *     job       estimates the channel and decodes, in the passes of payload.h
 *     report    takes the results to the callback, in the order of the samples
 *
 * Only jobs run on other threads than the caller's. */
#include <stbc/packet_rx.h>

#include "core/error.h"
#include "core/memory.h"
#include "modem/diagnose/verdict.h"
#include "modem/receive/jobs.h"

struct stbc_packet_rx {
    stbc_frame_format format;
    stbc_packet_rx_config config;
    stbc_code* custom_code; /* that of `config` */
    int max_passes;
    stbc_detector detector;

    stbc_scanner scanner;
    stbc_jobs* jobs;

    stbc_packet_rx_counts of_jobs; /* the counts that the scanner cannot know */
    stbc_packet_rx_totals totals;

    stbc_evidence evidence;
    stbc_verdict verdict;
};

typedef struct {
    stbc_reception_callback* callback;
    void* user;
} listener;

size_t stbc_packet_rx_pending(const stbc_packet_rx* rx)
{
    return stbc_queue_length(rx->jobs->queue);
}

/* Nothing before this is needed any longer, and all that was counted before it is final. */
static const stbc_cursor* settled(const stbc_packet_rx* rx)
{
    return stbc_packet_rx_pending(rx) ? &rx->jobs->slots[stbc_queue_slot(rx->jobs->queue, 0)].packet
                                      : &rx->scanner.cursor;
}

static void count(stbc_packet_rx* rx, const stbc_reception* reception)
{
    rx->of_jobs.packets += reception->intact;
    rx->of_jobs.bad_payloads += !reception->intact;
    rx->of_jobs.unproven += reception->unproven;
    rx->totals.passes += reception->passes;
    rx->totals.rescued += reception->intact && reception->passes > 1;
}

static void report_oldest(stbc_packet_rx* rx, listener to)
{
    stbc_queue* queue = rx->jobs->queue;
    const stbc_job* job = &rx->jobs->slots[stbc_queue_await(queue)];
    const stbc_reception* reception = &job->report.reception;
    rx->of_jobs.unsupported += !job->decoded;
    if (job->decoded) {
        count(rx, reception);
        stbc_evidence_add_packet(&rx->evidence, reception,
                                 job->handover.header.code == STBC_CUSTOM_CODE);
        to.callback(reception, to.user);
    }
    stbc_queue_pop(queue);
    if (!(job->decoded && reception->intact) && stbc_scan_within(&rx->scanner, &job->packet))
        stbc_queue_clear(queue);
}

/* Takes every packet as far as it can go without waiting. */
static void advance(stbc_packet_rx* rx, listener to)
{
    for (;;) {
        while (stbc_queue_is_due(rx->jobs->queue))
            report_oldest(rx, to);
        if (!stbc_scan(&rx->scanner))
            return;
        stbc_jobs_post(rx->jobs, &rx->scanner, rx->max_passes, rx->detector);
        stbc_scan_skip(&rx->scanner);
    }
}

static void take_in(stbc_packet_rx* rx, const stbc_cf32* const* streams, size_t offset, size_t n,
                    listener to)
{
    stbc_buffer* buffer = &rx->jobs->buffer;
    while (!stbc_buffer_make_room(buffer, n, settled(rx)->position, stbc_packet_rx_pending(rx))) {
        report_oldest(rx, to);
        advance(rx, to);
    }
    stbc_buffer_append(buffer, streams, offset, n);
    if (streams) {
        const stbc_antennas added = stbc_buffer_at(buffer, buffer->end - n);
        stbc_evidence_add_samples(&rx->evidence, &added, n);
    }
    advance(rx, to);
}

void stbc_packet_rx_push(stbc_packet_rx* rx, const stbc_cf32* const* streams, size_t n,
                         stbc_reception_callback* callback, void* user)
{
    for (size_t done = 0; done < n; done += STBC_INTAKE)
        take_in(rx, streams, done, STBC_MIN(n - done, STBC_INTAKE), (listener){callback, user});
}

void stbc_packet_rx_wait(stbc_packet_rx* rx, stbc_reception_callback* callback, void* user)
{
    const listener to = {callback, user};
    for (advance(rx, to); stbc_packet_rx_pending(rx); advance(rx, to))
        report_oldest(rx, to);
}

void stbc_packet_rx_flush(stbc_packet_rx* rx, stbc_reception_callback* callback, void* user)
{
    stbc_packet_rx_wait(rx, callback, user);
    const uint64_t end = rx->jobs->buffer.end;
    take_in(rx, NULL, 0, stbc_scan_padding(&rx->scanner), (listener){callback, user});
    do
        stbc_packet_rx_wait(rx, callback, user);
    while (stbc_scan_give_up(&rx->scanner));
    stbc_buffer_restart(&rx->jobs->buffer, end);
    stbc_scan_restart(&rx->scanner);
    stbc_evidence_flush(&rx->evidence);
}

stbc_packet_rx_counts stbc_packet_rx_get_counts(const stbc_packet_rx* rx)
{
    const stbc_packet_rx_counts* scanned = &settled(rx)->counts;
    stbc_packet_rx_counts counts = rx->of_jobs;
    counts.detections = scanned->detections;
    counts.bad_headers = scanned->bad_headers;
    counts.truncated = scanned->truncated;
    counts.unsupported += scanned->unsupported;
    return counts;
}

const stbc_packet_rx_totals* stbc_packet_rx_get_totals(const stbc_packet_rx* rx)
{
    return &rx->totals;
}

const stbc_diagnosis* stbc_packet_rx_diagnose(stbc_packet_rx* rx)
{
    stbc_verdict_reach(&rx->verdict, &rx->evidence, rx->format.fft_size,
                       stbc_packet_rx_get_counts(rx), settled(rx)->position);
    return &rx->verdict.diagnosis;
}

/* Gives the receiver new threads and decoders, or else leaves it as it was. */
static stbc_status equip(stbc_packet_rx* rx, stbc_packet_rx_config config, int n_threads,
                         stbc_error* error)
{
    if (rx->jobs && stbc_packet_rx_pending(rx))
        return stbc_fail(error, STBC_ERROR_ARGUMENT,
                         "packets are being decoded; call stbc_packet_rx_wait() first");
    stbc_error failure;
    stbc_jobs* jobs = stbc_jobs_create(&rx->format, &config, n_threads, &failure);
    if (!jobs)
        return stbc_fail(error, failure.status, "%s", failure.message);
    if (rx->jobs)
        stbc_buffer_take_over(&jobs->buffer, &rx->jobs->buffer, settled(rx)->position);
    stbc_jobs_destroy(rx->jobs);
    rx->config = config;
    rx->jobs = jobs;
    rx->scanner.worker = &jobs->workers[0];
    rx->scanner.buffer = &jobs->buffer;
    return STBC_OK;
}

stbc_packet_rx_config stbc_packet_rx_defaults(int n_rx)
{
    return (stbc_packet_rx_config){.n_rx = n_rx, .fft_size = 64, .work_limit = STBC_WORK_AUTO};
}

static bool set_up(stbc_packet_rx* rx, stbc_packet_rx_config config, stbc_error* error)
{
    rx->max_passes = STBC_DEFAULT_PASSES;
    if (config.custom_code) {
        config.custom_code = rx->custom_code = stbc_code_copy(config.custom_code, error);
        if (!rx->custom_code)
            return false;
    }
    return stbc_format_init(&rx->format, config.fft_size, error) &&
           equip(rx, config, 1, error) == STBC_OK &&
           stbc_evidence_init(&rx->evidence, config.n_rx, error);
}

stbc_packet_rx* stbc_packet_rx_create(const stbc_packet_rx_config* config, stbc_error* error)
{
    stbc_packet_rx* rx = stbc_alloc(1, sizeof *rx, error);
    if (rx && !set_up(rx, *config, error)) {
        stbc_packet_rx_destroy(rx);
        return NULL;
    }
    return rx;
}

void stbc_packet_rx_destroy(stbc_packet_rx* rx)
{
    if (!rx)
        return;
    stbc_jobs_destroy(rx->jobs);
    stbc_evidence_release(&rx->evidence);
    stbc_code_destroy(rx->custom_code);
    stbc_free(rx);
}

stbc_status stbc_packet_rx_set_passes(stbc_packet_rx* rx, int passes, stbc_error* error)
{
    if (!stbc_in_range("passes", passes, 1, STBC_MAX_PASSES, error))
        return STBC_ERROR_ARGUMENT;
    rx->max_passes = passes;
    return STBC_OK;
}

stbc_status stbc_packet_rx_set_detector(stbc_packet_rx* rx, stbc_detector detector,
                                        stbc_error* error)
{
    if (!stbc_in_range("detector", detector, STBC_DETECTOR_AUTO, STBC_DETECTOR_MMSE, error))
        return STBC_ERROR_ARGUMENT;
    rx->detector = detector;
    return STBC_OK;
}

stbc_status stbc_packet_rx_set_threads(stbc_packet_rx* rx, int threads, stbc_error* error)
{
    if (!stbc_in_range("threads", threads, 1, STBC_MAX_THREADS, error))
        return STBC_ERROR_ARGUMENT;
    return threads == rx->jobs->n_threads ? STBC_OK : equip(rx, rx->config, threads, error);
}

stbc_status stbc_packet_rx_set_work_limit(stbc_packet_rx* rx, int64_t work_limit, stbc_error* error)
{
    stbc_packet_rx_config config = rx->config;
    config.work_limit = work_limit;
    return work_limit == rx->config.work_limit ? STBC_OK
                                               : equip(rx, config, rx->jobs->n_threads, error);
}
