/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The parts of `stbc link`. A function that returns false or NULL has printed why. */
#ifndef STBC_APPS_LINK_H
#define STBC_APPS_LINK_H

#include <math.h>
#include <stbc/link.h>
#include <stdio.h>

#include "cli/options.h"

#define LINK_MAX_CODES 64
#define LINK_SHARE 0.1 /* of the packets are lost at the threshold */

/* The options. Those from PROFILE on describe the channel. */
enum {
    CODE,
    QAM,
    FEC,
    SNR,
    EBN0,
    PACKETS,
    LOST,
    UNTIL,
    PACKET_BYTES,
    FFT_SIZE,
    N_RX,
    PASSES,
    DETECTOR,
    WORK_LIMIT,
    OUTAGE,
    SEED,
    THREADS,
    CSV,
    QUIET,
    PROFILE,
    FADING,
    REPLAY,
    SAMPLE_RATE,
    DOPPLER,
    K_FACTOR,
    LOS_TX_ANGLE,
    LOS_RX_ANGLE,
    TX_CORRELATION,
    RX_CORRELATION,
    CARRIER_OFFSET,
    CLOCK_PPM,
    PHASE_NOISE,
    PHASE_WANDER,
    TX_DELAY,
    RX_DELAY,
    TX_GAIN_DB,
    RX_GAIN_DB,
    TX_DRIFT,
    RX_DRIFT,
    TX_IQ_IMAGE_DB,
    RX_IQ_IMAGE_DB,
    TX_LEAKAGE_DB,
    RX_DC_DB,
    IQ_SWAP,
    TONE_DB,
    TONE_FREQUENCY,
    BURST_DB,
    BURST_LENGTH,
    BURST_PERIOD,
    BURST_FILE,
    BURST_DATATYPE,
    N_LINK_OPTIONS
};

typedef struct {
    stbc_link_result result;
    double outage;
} link_point;

typedef struct {
    const stbc_code* code;
    stbc_link* link;
    stbc_mimo_channel* channel;
    int n_points; /* so far */
    link_point* points;
    double outage_threshold_db;
} link_curve;

typedef struct {
    const option_value* options;
    int n_curves;
    link_curve curves[LINK_MAX_CODES];
    sweep levels; /* the SNRs, or the values of Eb/N0 */
    double until; /* a curve ends with the first PER that is no higher */
    stbc_fec fec;
    int fft_size;
    uint64_t packets, lost, packet_bytes, passes, threads;
    stbc_detector detector;
    int64_t work_limit;
} link_job;

/* SNR less Eb/N0, where Eb is all energy sent over the bits of the payloads. */
static inline double link_snr_over_ebn0_db(const link_curve* curve)
{
    return 10 * log10(stbc_link_bits_per_sample(curve->link));
}

static inline double link_snr_db(const link_job* job, const link_curve* curve, int point)
{
    return job->levels.values[point] +
           (job->options[EBN0].given ? link_snr_over_ebn0_db(curve) : 0);
}

/* The emulator that the options describe, for a code with n_tx antennas. */
stbc_mimo_channel* link_channel(const option_value* options, int n_tx);

/* Results as a table, or as CSV. Unless NULL, `row` follows each point, and `end` the last. */
typedef struct {
    void (*begin)(FILE* to, const link_job* job, const link_curve* curve);
    void (*row)(FILE* to, const link_job* job, const link_curve* curve, int point);
    void (*end)(FILE* to, const link_job* job, const link_curve* curve);
} link_report;

extern const link_report link_table, link_csv;

/* Every code at every SNR, with progress and results. */
bool link_run(link_job* job);

#endif
