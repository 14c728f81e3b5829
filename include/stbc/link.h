/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packet error rates through the whole modem and the channel emulator, on all cores.
 *
 * Each packet crosses a new channel with the settings of an emulator that the caller gives, and
 * starts at a time that the receiver does not know. Packet number i has a payload, a start, fading
 * and noise that depend on the emulator's seed and on i alone, so no count depends on the number of
 * threads, and every SNR meets the same channels. One thread at a time may use a link. */
#ifndef STBC_LINK_H
#define STBC_LINK_H

#include <stbc/error_rate.h>
#include <stbc/mimo_channel.h>
#include <stbc/packet_rx.h>

STBC_BEGIN_DECLS

#define STBC_LINK_MAX_PACKETS 1000000000 /* per SNR */

typedef struct stbc_link stbc_link;

/* The link keeps what it needs of `code`. The setters' comments give the defaults. */
STBC_API stbc_link* stbc_link_create(const stbc_code* code, stbc_error* error);
STBC_API void stbc_link_destroy(stbc_link* link);

/* The packets: FEC 1/2, 64 subcarriers, 1000 bytes. */
STBC_API stbc_status stbc_link_set_fec(stbc_link* link, stbc_fec fec, stbc_error* error);
STBC_API stbc_status stbc_link_set_fft_size(stbc_link* link, int fft_size, stbc_error* error);
STBC_API stbc_status stbc_link_set_packet_bytes(stbc_link* link, size_t bytes, stbc_error* error);

/* The receiver: as in packet_rx.h. */
STBC_API stbc_status stbc_link_set_passes(stbc_link* link, int passes, stbc_error* error);
STBC_API stbc_status stbc_link_set_detector(stbc_link* link, stbc_detector detector,
                                            stbc_error* error);
STBC_API stbc_status stbc_link_set_work_limit(stbc_link* link, int64_t limit, stbc_error* error);

/* Whether each packet draws the frequency of the emulator's tone from the band in use: false. */
STBC_API stbc_status stbc_link_set_tone_anywhere(stbc_link* link, bool anywhere, stbc_error* error);

/* An SNR ends after `packets`: 1000. It ends sooner, at a multiple of 25 packets, once `lost` are
 * lost: UINT64_MAX. */
STBC_API stbc_status stbc_link_set_packets(stbc_link* link, uint64_t packets, uint64_t lost,
                                           stbc_error* error);

/* 0, for all cores or OMP_NUM_THREADS. */
STBC_API stbc_status stbc_link_set_threads(stbc_link* link, int threads, stbc_error* error);

/* Payload bits per sample, if packets follow each other without a gap and none is lost. */
STBC_API double stbc_link_bits_per_sample(const stbc_link* link);

/* The outcome of packets number 0 to packets - 1 at one SNR. */
typedef struct {
    uint64_t packets;
    uint64_t lost;     /* did not arrive as they were sent, for whatever reason */
    uint64_t missed;   /* of those: the receiver did not get as far as the payload */
    uint64_t wrong;    /* packets that the receiver called intact, but that nobody sent */
    uint64_t passes;   /* the sum over the packets that were not missed */
    uint64_t unproven; /* codewords that hit the work limit */
    stbc_rate per;     /* lost / packets, with Wilson's 95 % interval */
    double goodput;    /* payload bits that arrive, per sample */
} stbc_link_result;

/* Called often, on the caller's thread, with the result so far. Returning false ends the run. */
typedef bool stbc_link_observer(const stbc_link_result* result, void* user);

/* Measures one SNR. The result lasts until the link's next run; it is NULL on failure. `observer`
 * may be NULL.
 *
 * `channel` needs the code's n_tx, and is only read. Its snr_db gives way to the argument, and its
 * signal_power to the transmitter's. Of a replay, packet i meets snapshot i modulo their number.
 * A single burst falls anywhere in each payload, and periodic bursts begin at a random time. */
STBC_API const stbc_link_result* stbc_link_run(stbc_link* link, const stbc_mimo_channel* channel,
                                               double snr_db, stbc_link_observer* observer,
                                               void* user, stbc_error* error);

/* The outage bound: the share of the same packets' channels whose capacity, with equal power on all
 * antennas and subcarriers, falls short of the bits that a data subcarrier carries after FEC. It
 * knows the noise, but no interference or other fault. Fills probability[n] from snr_db[n], and
 * *threshold_db, unless NULL, with the SNR for a probability of `share`; that is +infinity if there
 * is none. At most the first 10000 packets count. */
STBC_API stbc_status stbc_link_outage(const stbc_link* link, const stbc_mimo_channel* channel,
                                      const double* snr_db, size_t n, double* probability,
                                      double share, double* threshold_db, stbc_error* error);

/* The SNR at which per[n] last falls through `share`, or NaN if it does not. The points may come in
 * any order. The logarithm of the rate is interpolated, or the rate itself towards a 0. */
STBC_API double stbc_link_threshold(const double* snr_db, const double* per, size_t n,
                                    double share);

STBC_END_DECLS

#endif
