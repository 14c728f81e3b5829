/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/receive/jobs.h"

#include "core/memory.h"

/* Jobs are reported in order, so while one takes ten times as long as the rest, the other threads
 * need ten each. The buffer has room for as many of 1000 bytes: jobs can borrow half of it. */
#define SLOTS_PER_THREAD 12
#define LONGEST_PACKETS_PER_THREAD 3

/* More threads get no more memory for waiting jobs: the scanner then sets the pace. */
#define MOST_THREADS_PROVIDED_FOR 16

static void run_job(void* context, int slot, int thread)
{
    const stbc_jobs* jobs = context;
    stbc_job* job = &jobs->slots[slot];
    stbc_worker* worker = &jobs->workers[thread];
    stbc_payload_decoder* payload = &worker->payload;
    const stbc_mode* mode = stbc_payload_mode(payload, &job->handover.header);
    job->decoded = mode != NULL;
    if (!mode)
        return;

    payload->max_passes = job->max_passes;
    payload->detector = job->detector;
    stbc_frame* frame = &worker->frame;
    stbc_handover_restore(&job->handover, frame);
    const stbc_frame_size size = job->packet.size;
    const stbc_antennas view = stbc_view_chains(&payload->cleaner, &frame->chains, &job->samples,
                                                stbc_frame_end(frame, size.n_symbols));
    const bool intact = stbc_payload_decode(payload, mode, frame, &view, size);
    stbc_report_fill(&job->report, worker, mode, &job->packet, intact);
}

static bool set_up(stbc_jobs* jobs, const stbc_frame_format* format,
                   const stbc_packet_rx_config* config, int n_threads, stbc_error* error)
{
    const int share = STBC_MIN(n_threads, MOST_THREADS_PROVIDED_FOR);
    const int n_slots = n_threads > 1 ? SLOTS_PER_THREAD * share : 1;
    const size_t n_longest = n_threads > 1 ? LONGEST_PACKETS_PER_THREAD * share : 1;
    jobs->workers = stbc_alloc(n_threads, sizeof *jobs->workers, error);
    jobs->slots = stbc_alloc(n_slots, sizeof *jobs->slots, error);
    bool ok = jobs->workers && jobs->slots;
    while (ok && jobs->n_threads < n_threads)
        ok = stbc_worker_init(&jobs->workers[jobs->n_threads++], format, config, error);
    if (!ok || !stbc_buffer_init(&jobs->buffer, format, config->n_rx,
                                 n_longest * stbc_scan_reach(format, config) + STBC_INTAKE, error))
        return false;
    jobs->queue = stbc_queue_create(n_threads, n_slots, run_job, jobs, error);
    return jobs->queue != NULL;
}

stbc_jobs* stbc_jobs_create(const stbc_frame_format* format, const stbc_packet_rx_config* config,
                            int n_threads, stbc_error* error)
{
    stbc_jobs* jobs = stbc_alloc(1, sizeof *jobs, error);
    if (jobs && !set_up(jobs, format, config, n_threads, error)) {
        stbc_jobs_destroy(jobs);
        return NULL;
    }
    return jobs;
}

void stbc_jobs_destroy(stbc_jobs* jobs)
{
    if (!jobs)
        return;
    stbc_queue_destroy(jobs->queue);
    stbc_buffer_release(&jobs->buffer);
    for (int i = 0; i < jobs->n_threads; i++)
        stbc_worker_release(&jobs->workers[i]);
    stbc_free(jobs->workers);
    stbc_free(jobs->slots);
    stbc_free(jobs);
}

void stbc_jobs_post(stbc_jobs* jobs, const stbc_scanner* scanner, int max_passes,
                    stbc_detector detector)
{
    stbc_job* job = &jobs->slots[stbc_queue_slot(jobs->queue, stbc_queue_length(jobs->queue))];
    job->packet = scanner->cursor;
    stbc_handover_copy(&job->handover, &scanner->handover);
    job->samples = stbc_buffer_at(&jobs->buffer, job->packet.position);
    job->max_passes = max_passes;
    job->detector = detector;
    stbc_queue_post(jobs->queue);
}
