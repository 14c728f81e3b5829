/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/mimo_config.h"

#include <math.h>
#include <stdio.h>

#include "core/error.h"
#include "core/memory.h"

#define MAX_DB 200.0
#define MAX_PHASE 1e6
#define MIN_RADIO_RATE 1e3 /* below this, sample_rate cannot be meant in Hz */

static const char* const fading_names[] = {"rayleigh", "none", "orthogonal"};

static const struct {
    const char* name;
    bool in_nanoseconds;
    int n_taps;
    double delays[9], gains_db[9];
} profiles[] = {
    {"flat", false, 1, {0}, {0}},
    {"two_ray", false, 2, {0, 4}, {0}},
    {"uniform5", false, 5, {0, 1, 2, 3, 4}, {0}},
    {"exponential5", false, 5, {0, 1, 2, 3, 4}, {0, -3, -6, -9, -12}},
    /* LTE's extended pedestrian A, vehicular A and typical urban models. */
    {"epa", true, 7, {0, 30, 70, 90, 110, 190, 410}, {0, -1, -2, -3, -8, -17.2, -20.8}},
    {"eva",
     true,
     9,
     {0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
     {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}},
    {"etu",
     true,
     9,
     {0, 50, 120, 200, 230, 500, 1600, 2300, 5000},
     {-1, -1, -1, 0, 0, 0, -3, -5, -7}},
};

stbc_mimo_channel_config stbc_mimo_channel_defaults(int n_tx, int n_rx)
{
    return (stbc_mimo_channel_config){.n_tx = n_tx,
                                      .n_rx = n_rx,
                                      .seed = 1,
                                      .h_period = 1,
                                      .simd = STBC_SIMD_AUTO,
                                      .sample_rate = 1,
                                      .fading = STBC_FADING_RAYLEIGH,
                                      .n_taps = 1,
                                      .tx_iq_image_db = -INFINITY,
                                      .rx_iq_image_db = -INFINITY,
                                      .tx_leakage_db = -INFINITY,
                                      .rx_dc_db = -INFINITY,
                                      .signal_power = 1,
                                      .snr_db = INFINITY};
}

stbc_status stbc_fading_from_name(const char* name, stbc_fading* fading, stbc_error* error)
{
    const int index = stbc_choose("fading", name, fading_names, STBC_COUNT(fading_names), error);
    if (index < 0)
        return STBC_ERROR_ARGUMENT;
    *fading = (stbc_fading)index;
    return STBC_OK;
}

const char* stbc_fading_name(stbc_fading fading)
{
    return (unsigned)fading < STBC_COUNT(fading_names) ? fading_names[fading] : "unknown";
}

stbc_status stbc_mimo_channel_profile(stbc_mimo_channel_config* config, const char* name,
                                      stbc_error* error)
{
    const char* names[STBC_COUNT(profiles)];
    for (int i = 0; i < STBC_COUNT(profiles); i++)
        names[i] = profiles[i].name;
    const int i = stbc_choose("profile", name, names, STBC_COUNT(profiles), error);
    if (i < 0)
        return STBC_ERROR_ARGUMENT;
    if (profiles[i].in_nanoseconds && !(config->sample_rate >= MIN_RADIO_RATE))
        return stbc_fail(error, STBC_ERROR_ARGUMENT,
                         "the profile '%s' is in nanoseconds: sample_rate must be at least %g Hz, "
                         "not %g",
                         name, MIN_RADIO_RATE, config->sample_rate);
    config->n_taps = profiles[i].n_taps;
    for (int p = 0; p < config->n_taps; p++) {
        const double delay = profiles[i].delays[p];
        config->tap_delays[p] =
            profiles[i].in_nanoseconds ? delay * config->sample_rate / 1e9 : delay;
        config->tap_gains_db[p] = profiles[i].gains_db[p];
    }
    return STBC_OK;
}

/* Checks the value that is called prefix_name[index]. */
static bool element_in_range(const char* prefix, const char* name, int index, double value,
                             double low, double high, stbc_error* error)
{
    char label[48];
    snprintf(label, sizeof label, "%s_%s[%d]", prefix, name, index);
    return stbc_in_range(label, value, low, high, error);
}

static bool antennas_valid(const char* side, const stbc_antenna* antennas, int count,
                           double nyquist, stbc_error* error)
{
    for (int i = 0; i < count; i++) {
        const stbc_antenna* a = &antennas[i];
        if (!element_in_range(side, "delay", i, a->delay, 0, STBC_MAX_DELAY, error) ||
            !element_in_range(side, "gain_db", i, a->gain_db, -INFINITY, MAX_DB, error) ||
            !element_in_range(side, "phase", i, a->phase, -MAX_PHASE, MAX_PHASE, error) ||
            !element_in_range(side, "drift", i, a->drift, -nyquist, nyquist, error))
            return false;
    }
    return true;
}

bool stbc_mimo_config_valid(const stbc_mimo_channel_config* config, stbc_error* error)
{
#define RANGE(field, low, high)                                                                    \
    {                                                                                              \
#field, (double)config->field, low, high                                                   \
    }
    const double rate = config->sample_rate;
    const struct {
        const char* name;
        double value, low, high;
    } ranges[] = {
        RANGE(n_tx, 1, STBC_MAX_TX),
        RANGE(n_rx, 1, STBC_MAX_RX),
        RANGE(h_period, 1, INT32_MAX),
        RANGE(sample_rate, 1e-6, 1e12),
        RANGE(fading, 0, STBC_COUNT(fading_names) - 1),
        RANGE(doppler, 0, rate / 50),
        RANGE(k_factor, 0, INFINITY),
        RANGE(los_doppler, -1, 1),
        RANGE(los_tx_angle, -M_PI, M_PI),
        RANGE(los_rx_angle, -M_PI, M_PI),
        RANGE(tx_correlation, -1, 1),
        RANGE(rx_correlation, -1, 1),
        RANGE(n_taps, 1, STBC_MAX_PROFILE_TAPS),
        RANGE(replay_period, 0, 1e15),
        RANGE(carrier_offset, -rate / 2, rate / 2),
        RANGE(clock_ppm, -1e4, 1e4),
        RANGE(phase_noise, 0, rate / 10),
        RANGE(phase_wander, 0, rate / 10),
        RANGE(tx_iq_image_db, -INFINITY, 0),
        RANGE(rx_iq_image_db, -INFINITY, 0),
        RANGE(tx_leakage_db, -INFINITY, MAX_DB / 2),
        RANGE(rx_dc_db, -INFINITY, MAX_DB / 2),
        RANGE(signal_power, 1e-20, 1e20),
        RANGE(snr_db, -MAX_DB, INFINITY),
        RANGE(gain_db, -INFINITY, MAX_DB),
    };
#undef RANGE
    for (int i = 0; i < STBC_COUNT(ranges); i++)
        if (!stbc_in_range(ranges[i].name, ranges[i].value, ranges[i].low, ranges[i].high, error))
            return false;
    for (int p = 0; p < config->n_taps; p++)
        if (!element_in_range("tap", "delays", p, config->tap_delays[p], 0, STBC_MAX_DELAY,
                              error) ||
            !element_in_range("tap", "gains_db", p, config->tap_gains_db[p], -MAX_DB, MAX_DB,
                              error))
            return false;
    return antennas_valid("tx", config->tx, config->n_tx, rate / 2, error) &&
           antennas_valid("rx", config->rx, config->n_rx, rate / 2, error);
}
