/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet receiver: samples of each antenna in, checked packets out. One thread at a time may
 * use it. Its memory is bounded, and its output depends neither on how the samples are cut into
 * calls nor on the number of its threads. */
#ifndef STBC_PACKET_RX_H
#define STBC_PACKET_RX_H

#include <stbc/decoder.h>
#include <stbc/packet.h>

STBC_BEGIN_DECLS

typedef struct stbc_packet_rx stbc_packet_rx;

/* Start from stbc_packet_rx_defaults(), then set what differs. */
typedef struct {
    int n_rx;           /* 1 to STBC_MAX_RX */
    int fft_size;       /* 64; the transmitter's */
    int64_t work_limit; /* of the soft ML decoder, per codeword: STBC_WORK_AUTO */
    int max_symbols;    /* equalised symbols to report per packet, up to 4096: 0. They cost time. */

    /* The matrices of packets whose code is not built in, at any QAM order; or NULL. They are
     * copied. */
    const stbc_code* custom_code;
} stbc_packet_rx_config;

STBC_API stbc_packet_rx_config stbc_packet_rx_defaults(int n_rx);
STBC_API stbc_packet_rx* stbc_packet_rx_create(const stbc_packet_rx_config* config,
                                               stbc_error* error);
STBC_API void stbc_packet_rx_destroy(stbc_packet_rx* rx);

/* A packet whose CRC fails is decoded again, with what the pass before has learnt of its bits, its
 * channel and its noise. Passes stop early once they no longer help. One pass turns this off. */
#define STBC_DEFAULT_PASSES 10
#define STBC_MAX_PASSES 32
STBC_API stbc_status stbc_packet_rx_set_passes(stbc_packet_rx* rx, int passes, stbc_error* error);

/* What turns received codewords into LLRs. */
typedef enum {
    STBC_DETECTOR_AUTO, /* "auto": ML where its cost is fixed, else the cheapest that works */
    STBC_DETECTOR_ML,   /* "ml": max-log ML in every pass, exact unless the work limit is hit */
    STBC_DETECTOR_MMSE  /* "mmse": soft interference cancellation in every pass; not ML */
} stbc_detector;

STBC_API const char* stbc_detector_name(stbc_detector detector);
STBC_API stbc_status stbc_detector_from_name(const char* name, stbc_detector* detector,
                                             stbc_error* error);
STBC_API stbc_status stbc_packet_rx_set_detector(stbc_packet_rx* rx, stbc_detector detector,
                                                 stbc_error* error);

/* Packets are decoded on this many threads, the caller's among them: 1, up to STBC_MAX_THREADS.
 * Callbacks still come on the caller's thread and in order, but may come in a later call. A forked
 * child may use or destroy the receiver, and decodes on its own thread. */
STBC_API stbc_status stbc_packet_rx_set_threads(stbc_packet_rx* rx, int threads, stbc_error* error);

/* Replaces the work_limit of the configuration. This and the number of threads can change only
 * while no packet is pending. No sample is lost. */
STBC_API stbc_status stbc_packet_rx_set_work_limit(stbc_packet_rx* rx, int64_t work_limit,
                                                   stbc_error* error);

/* A packet whose header was read. Its pointers hold until the callback returns. */
typedef struct {
    bool intact; /* the CRC holds; if not, packet.payload is NULL */
    stbc_packet packet;
    const char* code; /* a built-in name, or the name of custom_code */
    int qam, n_tx;
    stbc_fec fec;

    uint64_t position; /* of its first sample among all that were pushed, within a few samples */
    size_t n_samples;
    float snr_db; /* received power over noise power, of all antennas, on the used subcarriers */
    float carrier_offset; /* in subcarrier spacings */
    float clock_offset;   /* in ppm; positive if the transmitter's clock is the faster */
    unsigned unproven;    /* codewords that hit the work limit */

    int n_tones; /* 13/16 of fft_size, from the lowest frequency up, without DC */
    const stbc_cf32*
        channel; /* [n_rx][n_tx][n_tones], with a mean power of 1 and a mean delay near 0 */
    size_t n_symbols;
    const stbc_cf32* symbols; /* MMSE estimates of the first QAM symbols; ML does not use them */

    int passes;             /* that the packet took */
    stbc_detector detector; /* of the last pass: STBC_DETECTOR_ML or STBC_DETECTOR_MMSE */
    float
        doppler; /* the largest shift, in cycles per sample; 0 if the channel was taken as still */

    /* Faults of the receive chains. The fields above are of the samples without them. */
    bool iq_swapped;                 /* I and Q are swapped at one antenna or more, */
    bool chain_swapped[STBC_MAX_RX]; /* at these */
    int chain_delay[STBC_MAX_RX];    /* samples by which each antenna lags the earliest */

    /* The signal's power at each antenna without the noise, from the channel estimate. Samples of
     * magnitude 1 have 0 dB, and an antenna that gives only zeros has -300. */
    float level_db[STBC_MAX_RX];
    float channel_scale; /* times `channel` is H to scale, times the transmitter's amplitude */
} stbc_reception;

/* 10 log10 |h|^2 of n channel gains, with a floor of -60 that keeps a dead antenna on a plot. */
STBC_API void stbc_gains_db(const stbc_cf32* channel, size_t n, float* gains_db);

typedef void stbc_reception_callback(const stbc_reception* reception, void* user);

/* Takes n more samples of each antenna, and calls back for each packet that they complete; with
 * several threads, some of these may be left pending. NaN and infinity are read as zero. */
STBC_API void stbc_packet_rx_push(stbc_packet_rx* rx, const stbc_cf32* const* streams, size_t n,
                                  stbc_reception_callback* callback, void* user);

/* The whole packets that are not yet reported. Between calls, there are none with one thread. */
STBC_API size_t stbc_packet_rx_pending(const stbc_packet_rx* rx);

/* Waits for the pending packets and reports them. Call it when the samples pause: it marks no gap,
 * and leaves the receiver where one thread would be. */
STBC_API void stbc_packet_rx_wait(stbc_packet_rx* rx, stbc_reception_callback* callback,
                                  void* user);

/* Marks the end of the samples, or a gap in them: reports the whole packets that are still held
 * back, and forgets the rest. More samples may be pushed afterwards. */
STBC_API void stbc_packet_rx_flush(stbc_packet_rx* rx, stbc_reception_callback* callback,
                                   void* user);

/* Totals since the receiver was created. Each detection ends in one of the five counts after it. */
typedef struct {
    uint64_t detections; /* a preamble and training were seen */
    uint64_t bad_headers;
    uint64_t unsupported; /* a later format version, or a code that the receiver was not given */
    uint64_t truncated;   /* cut short by a flush */
    uint64_t bad_payloads;
    uint64_t packets;  /* intact */
    uint64_t unproven; /* codewords that hit the work limit */
} stbc_packet_rx_counts;

STBC_API stbc_packet_rx_counts stbc_packet_rx_get_counts(const stbc_packet_rx* rx);

/* More totals, of the packets that were reported. */
typedef struct {
    uint64_t passes;  /* of intact and broken packets */
    uint64_t rescued; /* intact packets that took more than one pass */
} stbc_packet_rx_totals;

/* They belong to the receiver, which keeps them up to date. */
STBC_API const stbc_packet_rx_totals* stbc_packet_rx_get_totals(const stbc_packet_rx* rx);

STBC_END_DECLS

#endif
