/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the options of `stbc link` to an emulator, which checks their ranges itself. */
#include <math.h>
#include <stbc/recording.h>
#include <stddef.h>
#include <stdlib.h>

#include "cli/file_options.h"
#include "commands/link.h"

#define MAX_BURST_SAMPLES (1 << 22) /* of a recording; the rest is left unread */

/* Leaves the value alone unless the option is given. */
static bool read_real(const option_value* option, double* value)
{
    return !option->given || option_real(option, -INFINITY, INFINITY, value);
}

static bool read_antennas(const option_value* option, stbc_antenna* antennas, int n, size_t field)
{
    const char* text = option->text;
    for (int i = 0; option->given && i < n; i++) {
        if (!take_number(&text, option->in, (double*)((char*)&antennas[i] + field)) ||
            *text++ != (i + 1 < n ? ',' : '\0'))
            return complain("--%s must be %d numbers with commas between them, one for each "
                            "antenna, not '%s'",
                            option->name, n, option->text);
    }
    return true;
}

static bool read_config(const option_value* values, int n_tx, stbc_mimo_channel_config* config)
{
    uint64_t n_rx = 0;
    if (!option_count(&values[N_RX], 1, STBC_MAX_RX, &n_rx))
        return false;
    *config = stbc_mimo_channel_defaults(n_tx, (int)n_rx);
    double* const reals[N_LINK_OPTIONS] = {[SAMPLE_RATE] = &config->sample_rate,
                                           [DOPPLER] = &config->doppler,
                                           [K_FACTOR] = &config->k_factor,
                                           [LOS_TX_ANGLE] = &config->los_tx_angle,
                                           [LOS_RX_ANGLE] = &config->los_rx_angle,
                                           [TX_CORRELATION] = &config->tx_correlation,
                                           [RX_CORRELATION] = &config->rx_correlation,
                                           [CARRIER_OFFSET] = &config->carrier_offset,
                                           [CLOCK_PPM] = &config->clock_ppm,
                                           [PHASE_NOISE] = &config->phase_noise,
                                           [PHASE_WANDER] = &config->phase_wander,
                                           [TX_IQ_IMAGE_DB] = &config->tx_iq_image_db,
                                           [RX_IQ_IMAGE_DB] = &config->rx_iq_image_db,
                                           [TX_LEAKAGE_DB] = &config->tx_leakage_db,
                                           [RX_DC_DB] = &config->rx_dc_db};
    for (int i = 0; i < N_LINK_OPTIONS; i++)
        if (reals[i] && !read_real(&values[i], reals[i]))
            return false;

    const struct {
        int tx, rx;
        size_t field;
    } lists[] = {{TX_DELAY, RX_DELAY, offsetof(stbc_antenna, delay)},
                 {TX_GAIN_DB, RX_GAIN_DB, offsetof(stbc_antenna, gain_db)},
                 {TX_DRIFT, RX_DRIFT, offsetof(stbc_antenna, drift)}};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        if (!read_antennas(&values[lists[i].tx], config->tx, n_tx, lists[i].field) ||
            !read_antennas(&values[lists[i].rx], config->rx, config->n_rx, lists[i].field))
            return false;

    stbc_error error;
    return option_count(&values[SEED], 0, UINT64_MAX, &config->seed) &&
           succeeded(stbc_fading_from_name(values[FADING].text, &config->fading, &error), &error) &&
           succeeded(stbc_mimo_channel_profile(config, values[PROFILE].text, &error), &error);
}

/* An option that would change nothing is a mistake. */
static bool all_take_effect(const option_value* values)
{
    static const int needs[][2] = {{TONE_FREQUENCY, TONE_DB},    {BURST_LENGTH, BURST_DB},
                                   {BURST_PERIOD, BURST_DB},     {BURST_FILE, BURST_DB},
                                   {BURST_DATATYPE, BURST_FILE}, {LOS_TX_ANGLE, K_FACTOR},
                                   {LOS_RX_ANGLE, K_FACTOR}};
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++)
        if (values[needs[i][0]].given && !values[needs[i][1]].given)
            return complain("--%s needs --%s", values[needs[i][0]].name, values[needs[i][1]].name);
    static const int of_the_model[] = {PROFILE,  FADING,         DOPPLER,
                                       K_FACTOR, TX_CORRELATION, RX_CORRELATION};
    for (size_t i = 0; i < sizeof of_the_model / sizeof *of_the_model; i++)
        if (values[of_the_model[i]].given && values[REPLAY].given)
            return complain("--replay takes the place of --%s", values[of_the_model[i]].name);
    return true;
}

static bool cut_bursts_from(stbc_recording_reader* reader, const option_value* values,
                            stbc_cf32* samples, stbc_mimo_channel* channel)
{
    stbc_error error;
    const char *path = values[BURST_FILE].text, *type = values[BURST_DATATYPE].text;
    if (!succeeded(type ? stbc_recording_reader_add_raw(reader, path, type, 1, &error)
                        : stbc_recording_reader_add(reader, path, &error),
                   &error))
        return !type && complain("bare samples need --burst-datatype");
    if (stbc_recording_reader_n_streams(reader) != 1)
        return complain("--burst-file must hold one antenna, and %s has %d", path,
                        stbc_recording_reader_n_streams(reader));
    size_t n = 0;
    return (!values[CSV].given ||
            succeeded(stbc_recording_reader_check_output(reader, values[CSV].text, &error),
                      &error)) &&
           succeeded(stbc_recording_reader_read(reader, &samples, MAX_BURST_SAMPLES, &n, &error),
                     &error) &&
           (n > 0 || complain("%s holds no samples", path)) &&
           succeeded(stbc_mimo_channel_set_burst_samples(channel, samples, n, &error), &error);
}

static bool read_burst_file(const option_value* values, stbc_mimo_channel* channel)
{
    stbc_recording_reader* reader = stbc_recording_reader_create(NULL);
    stbc_cf32* samples = malloc(MAX_BURST_SAMPLES * sizeof *samples);
    const bool ok = reader && samples ? cut_bursts_from(reader, values, samples, channel)
                                      : complain("out of memory");
    stbc_recording_reader_destroy(reader);
    free(samples);
    return ok;
}

static bool add_interference(const option_value* values, stbc_mimo_channel* channel)
{
    double tone_db = -INFINITY, frequency = 0, burst_db = -INFINITY;
    uint64_t length = 0, period = 0;
    stbc_error error;
    return read_real(&values[TONE_DB], &tone_db) &&
           read_real(&values[TONE_FREQUENCY], &frequency) &&
           succeeded(stbc_mimo_channel_set_tone(channel, tone_db, frequency, &error), &error) &&
           read_real(&values[BURST_DB], &burst_db) &&
           option_count(&values[BURST_LENGTH], 1, INT32_MAX, &length) &&
           (!values[BURST_PERIOD].given ||
            option_count(&values[BURST_PERIOD], 1, INT32_MAX, &period)) &&
           succeeded(stbc_mimo_channel_set_bursts(channel, burst_db, (int64_t)length,
                                                  (int64_t)period, &error),
                     &error) &&
           (!values[BURST_FILE].given || read_burst_file(values, channel));
}

static bool replay(stbc_mimo_channel* channel, const char* path)
{
    stbc_error error;
    if (!succeeded(stbc_mimo_channel_replay_file(channel, path, &error), &error))
        return false;
    if (stbc_mimo_channel_replay_advice(channel))
        complain("warning: %s: %s", path, stbc_mimo_channel_replay_advice(channel));
    return true;
}

stbc_mimo_channel* link_channel(const option_value* options, int n_tx)
{
    stbc_mimo_channel_config config;
    if (!all_take_effect(options) || !read_config(options, n_tx, &config))
        return NULL;
    stbc_error error;
    stbc_mimo_channel* channel = stbc_mimo_channel_create(&config, &error);
    if (!channel)
        complain("%s", error.message);
    else if ((!options[REPLAY].given || replay(channel, options[REPLAY].text)) &&
             succeeded(stbc_mimo_channel_set_iq_swap(channel, options[IQ_SWAP].given, &error),
                       &error) &&
             add_interference(options, channel))
        return channel;
    stbc_mimo_channel_destroy(channel);
    return NULL;
}
