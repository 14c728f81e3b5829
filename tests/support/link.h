/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packets through a multipath channel of the tests' own, to the receiver and to a genie. */
#ifndef STBC_TESTS_LINK_H
#define STBC_TESTS_LINK_H

#include "support/trial.h"

typedef struct {
    const char* code;
    int qam;
    stbc_fec fec;
    int fft_size, n_rx;
    size_t length;
} link_mode;

/* 64 subcarriers, two receive antennas, FEC 1/2 and 1000 bytes. */
link_mode usual_link(const char* code, int qam);

typedef struct {
    int n_streams;
    size_t n;
    stbc_cf32* x[STBC_MAX_RX];
} recording;

recording recording_create(int n_streams, size_t n);
void recording_release(recording* r);

/* The payload that packet number `sequence` carries in these tests. */
void fill_payload(uint32_t sequence, size_t length, uint8_t* payload);

/* n_packets back to back from number `first` on, at a total power of 1. */
recording transmit_packets(const link_mode* mode, uint32_t first, int n_packets);

/* Each packet of `sent` through a channel of its own: five Rayleigh taps that fall by 3 dB each,
 * and every second transmitter three samples late. Appends `tail` samples, and adds noise at an SNR
 * that is measured on the used subcarriers. With `taps`, gives those of the last packet. */
typedef stbc_cf64 link_taps[STBC_MAX_RX][STBC_PACKET_MAX_TX][8];
recording pass_channel(const recording* sent, int n_packets, int n_rx, double snr_db, size_t tail,
                       uint64_t seed, link_taps* taps);

/* What is no packet: white noise, or one of the others over a little of it. */
typedef enum {
    WHITE_NOISE,
    STEADY_DC,
    ONE_TONE,
    BEATING_TONES,
    DC_AND_TONES,
    NOISE_BURSTS,
    N_CLUTTERS
} clutter;
const char* clutter_name(clutter kind);
recording make_clutter(clutter kind, size_t n, uint64_t seed);

/* Counts packets whose payload is right; ends the program on one that is called intact and is not.
 */
typedef struct {
    int intact, broken;
    stbc_reception last; /* without its pointers' data */
} tally;

void tally_reception(const stbc_reception* reception, void* user);

/* Pushes samples `from` to `to` in pieces of `chunk`. */
void push_samples(stbc_packet_rx* rx, const recording* r, size_t from, size_t to, size_t chunk,
                  tally* t);

/* The packets lost by the receiver, which faces an unknown start and a carrier offset within two
 * subcarriers; and by a genie, which knows timing, carrier, H and the noise. Both get the same
 * noise. */
typedef struct {
    int receiver, genie;
} losses;

losses count_losses(const link_mode* mode, double snr_db, int n_packets, uint64_t seed);

#endif
