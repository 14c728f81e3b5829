/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A job takes one packet from its header to its report. It has all that it needs with it, so its
 * result does not depend on the thread that runs it, nor on the packets before. */
#ifndef STBC_MODEM_RECEIVE_JOBS_H
#define STBC_MODEM_RECEIVE_JOBS_H

#include "modem/receive/queue.h"
#include "modem/receive/report.h"

typedef struct {
    stbc_cursor packet;
    stbc_handover handover;
    stbc_antennas samples; /* lent by the buffer */
    int max_passes;
    stbc_detector detector;

    bool decoded; /* false if there was no memory for its code's decoder */
    stbc_report report;
} stbc_job;

/* All whose size depends on the number of threads. */
typedef struct {
    int n_threads;
    stbc_worker* workers; /* [n_threads] */
    stbc_job* slots;
    stbc_queue* queue;
    stbc_buffer buffer;
} stbc_jobs;

stbc_jobs* stbc_jobs_create(const stbc_frame_format* format, const stbc_packet_rx_config* config,
                            int n_threads, stbc_error* error);
void stbc_jobs_destroy(stbc_jobs* jobs);

/* Makes a job of the whole packet at which the scanner has stopped. A slot must be free. */
void stbc_jobs_post(stbc_jobs* jobs, const stbc_scanner* scanner, int max_passes,
                    stbc_detector detector);

#endif
