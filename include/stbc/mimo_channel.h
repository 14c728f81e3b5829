/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A MIMO channel between two imperfect radios; docs/emulator.md has the model. A sample meets
 *
 *   transmitter   IQ image, carrier leakage, then each antenna's delay, gain and phase
 *   air           taps that fade, or measured ones
 *   receiver      each antenna's delay, gain and phase; clock and carrier offset, phase noise;
 *                 then interference and noise, IQ image, DC, gain, and a swap of I and Q
 *
 * The emulator adds no delay of its own: output m is the signal at input time m / (1 + clock_ppm
 * 1e-6). To interpolate, it holds back up to 12 samples until more input comes, or a flush.
 * The output depends neither on how the stream is cut into calls nor on the SIMD level. One thread
 * at a time may use a channel. */
#ifndef STBC_MIMO_CHANNEL_H
#define STBC_MIMO_CHANNEL_H

#include <stbc/simd.h>

STBC_BEGIN_DECLS

#define STBC_MAX_PROFILE_TAPS 32
#define STBC_MAX_REPLAY_TAPS 256
#define STBC_MAX_REPLAY_VALUES ((size_t)1 << 25) /* in a file */
#define STBC_MAX_DELAY 1024 /* samples, for a tap and for an antenna on either side */

typedef enum {
    STBC_FADING_RAYLEIGH,  /* Rician if k_factor > 0 */
    STBC_FADING_NONE,      /* cables: H[r][t] = 1 if r = t modulo min(n_tx, n_rx), else 0 */
    STBC_FADING_ORTHOGONAL /* fixed: H[r][t] = exp(-2 pi j r t / max(n_tx, n_rx)) */
} stbc_fading;

typedef struct {
    double delay;   /* samples, whole or not */
    double gain_db; /* on the signal alone; -infinity is a dead antenna */
    double phase;   /* radians */
    double drift;   /* of the phase, in Hz */
} stbc_antenna;

/* Start from stbc_mimo_channel_defaults(). With sample_rate 1, Hz are cycles per sample. */
typedef struct {
    /* Fixed at creation. */
    int n_tx, n_rx; /* 1 to 8 */
    uint64_t seed;
    int h_period; /* output samples per reported H */
    stbc_simd simd;

    double sample_rate;

    stbc_fading fading;
    double doppler;                        /* the largest shift in Hz, up to sample_rate / 50 */
    double k_factor;                       /* of the first tap: line of sight over scatter */
    double los_doppler;                    /* its shift, as a share of `doppler`: -1 to 1 */
    double los_tx_angle, los_rx_angle;     /* radians off broadside, at half-wavelength spacing */
    double tx_correlation, rx_correlation; /* rho^|i - j| between antennas i and j */

    int n_taps;
    double tap_delays[STBC_MAX_PROFILE_TAPS];   /* samples, whole or not */
    double tap_gains_db[STBC_MAX_PROFILE_TAPS]; /* relative: the powers are scaled to a sum of 1 */

    int64_t replay_period;   /* output samples per snapshot; 0 holds it until a redraw */
    bool replay_interpolate; /* moves linearly to the next snapshot instead of stepping */

    double carrier_offset; /* Hz */
    double clock_ppm;      /* positive if the receiver samples too fast */
    double phase_noise;    /* the 3 dB linewidth in Hz of a random walk that all antennas share */
    double phase_wander;   /* the same for a walk of each antenna's own, on both sides */
    stbc_antenna tx[STBC_MAX_TX], rx[STBC_MAX_RX];

    /* Each antenna draws its own phase for these from the seed. -infinity turns them off. */
    double tx_iq_image_db, rx_iq_image_db; /* |b|^2 in x + b conj(x) */
    double tx_leakage_db;                  /* against signal_power / n_tx */
    double rx_dc_db;                       /* against signal_power */

    double signal_power; /* the total that the transmitter is said to send */
    double snr_db;       /* signal_power over each antenna's noise power; +infinity for none */
    double gain_db;      /* on all that the receiver puts out, noise and DC included */
} stbc_mimo_channel_config;

/* Flat, static Rayleigh fading between perfect radios, without noise. The seed is 1. */
STBC_API stbc_mimo_channel_config stbc_mimo_channel_defaults(int n_tx, int n_rx);

/* "rayleigh", "none" or "orthogonal". */
STBC_API stbc_status stbc_fading_from_name(const char* name, stbc_fading* fading,
                                           stbc_error* error);
STBC_API const char* stbc_fading_name(stbc_fading fading);

/* Sets the taps to "flat", "two_ray", "uniform5" or "exponential5", whose delays are in samples, or
 * to LTE's "epa", "eva" or "etu", for which sample_rate must have been set. */
STBC_API stbc_status stbc_mimo_channel_profile(stbc_mimo_channel_config* config, const char* name,
                                               stbc_error* error);

typedef struct stbc_mimo_channel stbc_mimo_channel;

STBC_API stbc_mimo_channel* stbc_mimo_channel_create(const stbc_mimo_channel_config* config,
                                                     stbc_error* error);
STBC_API void stbc_mimo_channel_destroy(stbc_mimo_channel* channel);

/* Changes the settings from the next sample on, or on failure none of them. Fading, phases and the
 * sample clock go on from where they are; only a new number of taps gives other fading. */
STBC_API stbc_status stbc_mimo_channel_configure(stbc_mimo_channel* channel,
                                                 const stbc_mimo_channel_config* config,
                                                 stbc_error* error);
STBC_API const stbc_mimo_channel_config*
stbc_mimo_channel_settings(const stbc_mimo_channel* channel);

/* Replays a copy of taps [n_snapshots][n_rx][n_tx][n_taps], one sample apart and at their own
 * scale, round and round, in place of fading and profile. No snapshots end the replay. */
STBC_API stbc_status stbc_mimo_channel_replay(stbc_mimo_channel* channel, const stbc_cf32* taps,
                                              size_t n_snapshots, int n_taps, stbc_error* error);

/* The same from a .npy file of that shape. A flat channel may lack the last axis. */
STBC_API stbc_status stbc_mimo_channel_replay_file(stbc_mimo_channel* channel, const char* path,
                                                   stbc_error* error);

/* A sentence for the user if the taps being replayed may be meant otherwise, or NULL. */
STBC_API const char* stbc_mimo_channel_replay_advice(const stbc_mimo_channel* channel);

/* An interferer comes from one direction: it has a gain and phase of its own at each receive
 * antenna, drawn from the seed. Its level is the mean power at the antennas while it is on, against
 * signal_power, before each antenna's gain_db. A level of -infinity turns it off, as it is at
 * first. Frequencies and times are as the receiver sees them. */
STBC_API stbc_status stbc_mimo_channel_set_tone(stbc_mimo_channel* channel, double level_db,
                                                double frequency, stbc_error* error);

/* A burst of `length` samples begins every `period` samples. A period of 0 gives a single burst. */
STBC_API stbc_status stbc_mimo_channel_set_bursts(stbc_mimo_channel* channel, double level_db,
                                                  int64_t length, int64_t period,
                                                  stbc_error* error);

/* The number of the output sample at which the first burst begins: 0. */
STBC_API stbc_status stbc_mimo_channel_set_burst_start(stbc_mimo_channel* channel, int64_t start,
                                                       stbc_error* error);

/* Bursts are white noise, or with n > 0 cut from a copy of `samples`, which plays in a loop from a
 * random place on. The level is then that of the samples' mean power. */
STBC_API stbc_status stbc_mimo_channel_set_burst_samples(stbc_mimo_channel* channel,
                                                         const stbc_cf32* samples, size_t n,
                                                         stbc_error* error);

/* What those setters were given. The pointer lasts as long as the channel. */
typedef struct {
    double tone_db, tone_frequency, burst_db;
    int64_t burst_length, burst_period, burst_start;
} stbc_interference;

STBC_API const stbc_interference* stbc_mimo_channel_interference(const stbc_mimo_channel* channel);

/* Exchanges I and Q in all output. H, taps and response stay those before the swap. */
STBC_API stbc_status stbc_mimo_channel_set_iq_swap(stbc_mimo_channel* channel, bool swap,
                                                   stbc_error* error);
STBC_API bool stbc_mimo_channel_iq_swap(const stbc_mimo_channel* channel);

/* Jumps to independent fading, or to the next snapshot, and to new directions of the interferers,
 * from the next output sample on. */
STBC_API void stbc_mimo_channel_redraw(stbc_mimo_channel* channel);

typedef struct {
    size_t n_in, n_out, n_h; /* samples taken and given per antenna, and matrices written to h */
} stbc_mimo_progress;

/* Passes the n_tx streams `tx` (NULL for silence) to the n_rx streams `rx`, until n_in samples are
 * taken or max_out are given. Unless NULL, h [][n_rx][n_tx] gets the response at frequency 0 for
 * each output sample whose index is a multiple of h_period. */
STBC_API stbc_mimo_progress stbc_mimo_channel_run(stbc_mimo_channel* channel,
                                                  const stbc_cf32* const* tx, size_t n_in,
                                                  stbc_cf32* const* rx, size_t max_out,
                                                  stbc_cf32* h);

/* Gives the samples that are held back, as if silence followed. With `echoes` it first feeds
 * silence until the last input has crossed the longest path. It is done when it gives fewer than
 * max_out. The stream may go on afterwards. */
STBC_API stbc_mimo_progress stbc_mimo_channel_flush(stbc_mimo_channel* channel, bool echoes,
                                                    stbc_cf32* const* rx, size_t max_out,
                                                    stbc_cf32* h);

/* Room that is enough for the output of n_in more samples and a flush, at the present settings. */
STBC_API size_t stbc_mimo_channel_max_output(const stbc_mimo_channel* channel, size_t n_in);

/* The output samples still to come before the time of an input sample, at the present clock offset.
 * That sample is `ahead` of the next one to be taken; it is negative for one already taken. */
STBC_API uint64_t stbc_mimo_channel_outputs_before(const stbc_mimo_channel* channel, int64_t ahead);

/* The taps at the next output sample, with all gains and phases of the radios: gains
 * [n_rx][n_tx][n_taps], and their delays in samples, in the same shape and with those of the
 * antennas. Either may be NULL. Returns n_taps. */
STBC_API int stbc_mimo_channel_taps(const stbc_mimo_channel* channel, stbc_cf32* gains,
                                    double* delays);

/* Their response [n][n_rx][n_tx] at n frequencies in Hz: the sum of gain exp(-2 pi j f delay). */
STBC_API void stbc_mimo_channel_response(const stbc_mimo_channel* channel,
                                         const double* frequencies, size_t n, stbc_cf32* response);

/* The power of the noise in each output stream, gain included. */
STBC_API double stbc_mimo_channel_noise_var(const stbc_mimo_channel* channel);

STBC_END_DECLS

#endif
