/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/diagnose/verdict.h"

#include <stdarg.h>
#include <stdio.h>

#include "core/memory.h"
#include "modem/diagnose/signs.h"

#define MIN_FAILURES 4 /* in a row, before a link that has worked is taken for broken */

/* Shares by which a sample rate is off. An N310 that is asked for 2 MS/s misses it by 0.008. */
#define RATE_TOLERANCE 0.004
#define ROUNDED_RATE 0.02 /* the most at which a header might still be read */

#define DEAD_POWER 0.01 /* of the strongest antenna's */
#define BURST_POWER 2   /* of the quietest stretch's */
#define FAIR_SNR_DB 10  /* below it, noise explains a broken payload better than the code does */

/* What the period shows. */
typedef struct {
    const stbc_period* period;
    int n_rx, fft_size;
    uint64_t bad_headers, unsupported, truncated;
    int n_excerpts;
    double loudest, symbol_length, clipped_share;
    int clipped_antenna;
} findings;

static void examine_samples(stbc_evidence* evidence, uint64_t settled, findings* seen)
{
    stbc_excerpt* excerpts[STBC_EXCERPTS];
    for (int i = 0; i < evidence->period.n_excerpts; i++) {
        stbc_excerpt* excerpt = &evidence->excerpts[i];
        if (excerpt->end > settled) /* a packet may yet come of it */
            continue;
        excerpts[seen->n_excerpts++] = excerpt;
        seen->loudest = fmax(seen->loudest, excerpt->power);
        const double share = stbc_clipped_share(excerpt);
        if (share > seen->clipped_share) {
            seen->clipped_share = share;
            seen->clipped_antenna = excerpt->antenna;
        }
    }
    seen->symbol_length = stbc_symbol_length(excerpts, seen->n_excerpts);
}

/* Returns true, so that the checks below can be chained. */
__attribute__((format(printf, 3, 4))) static bool say(stbc_verdict* verdict, stbc_cause cause,
                                                      const char* format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(verdict->sentence, sizeof verdict->sentence, format, arguments);
    va_end(arguments);
    verdict->diagnosis.cause = cause;
    return true;
}

/* The FFT size that symbols of this length have at a rate that is nearly right, or else `own`. */
static int likely_fft_size(double length, int own)
{
    for (int i = 0; stbc_packet_fft_size(i); i++)
        if (fabs(length / stbc_packet_fft_size(i) - 1) < ROUNDED_RATE)
            return stbc_packet_fft_size(i);
    return own;
}

static bool blame_symbol_length(stbc_verdict* verdict, const findings* seen)
{
    const double length = seen->symbol_length;
    if (length == 0)
        return false;
    /* If headers were read, symbols of quite another length are someone else's. */
    if (seen->period->broken + seen->unsupported > 0 &&
        fabs(length / seen->fft_size - 1) >= ROUNDED_RATE)
        return false;
    const int size = likely_fft_size(length, seen->fft_size);
    if (fabs(length / size - 1) > RATE_TOLERANCE)
        return say(verdict, STBC_CAUSE_SAMPLE_RATE,
                   "the OFDM symbols are about %.1f samples long, not %d, so the transmitter's "
                   "sample rate seems to be %.3g times this one; check the rates that both radios "
                   "really use",
                   length, size, size / length);
    return size != seen->fft_size &&
           say(verdict, STBC_CAUSE_FFT_SIZE,
               "the transmitter seems to use an FFT size of %d, not %d, or else %g times this "
               "sample rate",
               size, seen->fft_size, (double)seen->fft_size / size);
}

static bool blame_unknown_code(stbc_verdict* verdict, const findings* seen)
{
    return seen->unsupported > seen->period->broken &&
           say(verdict, STBC_CAUSE_UNKNOWN_CODE,
               "the packets have a custom code that the receiver was not given, or a later air "
               "format; give it the transmitter's code file");
}

static bool blame_clipping(stbc_verdict* verdict, const findings* seen)
{
    return seen->clipped_share > 0 &&
           say(verdict, STBC_CAUSE_CLIPPING,
               "receive antenna %d is clipping, in up to %.0f %% of its values; lower the gain",
               seen->clipped_antenna, 100 * seen->clipped_share);
}

static bool blame_weakest(stbc_verdict* verdict, const char* end, const double* power, int n)
{
    int weakest = 0, strongest = 0;
    for (int i = 1; i < n; i++) {
        weakest = power[i] < power[weakest] ? i : weakest;
        strongest = power[i] > power[strongest] ? i : strongest;
    }
    return power[weakest] < DEAD_POWER * power[strongest] &&
           say(verdict, STBC_CAUSE_DEAD_ANTENNA,
               "%s antenna %d seems dead, at least %.0f dB below antenna %d; check its cable, "
               "connector and gain",
               end, weakest, floor(fmin(10 * log10(power[strongest] / power[weakest]), 60)),
               strongest);
}

static bool blame_payloads(stbc_verdict* verdict, const findings* seen)
{
    const stbc_period* period = seen->period;
    if (period->broken == 0)
        return false;
    if (blame_weakest(verdict, "receive", period->rx_power, seen->n_rx) ||
        blame_weakest(verdict, "transmit", period->tx_power, period->n_tx))
        return true;
    const double snr_db = period->snr_db / (double)period->broken;
    if (2 * period->custom > period->broken && snr_db >= FAIR_SNR_DB)
        return say(verdict, STBC_CAUSE_CUSTOM_CODE,
                   "headers are read at an SNR of %.0f dB, but every payload fails; the custom "
                   "code may differ from the transmitter's, so give both ends the same file",
                   snr_db);
    return say(verdict, STBC_CAUSE_POOR_CHANNEL,
               "headers are read at an SNR of %.0f dB, but every payload fails; the channel is too "
               "poor for this mode, so try more gain, or Alamouti with 4-QAM and FEC 1/2",
               snr_db);
}

/* Noise alone gives a bad header now and then. */
static bool blame_headers(stbc_verdict* verdict, const findings* seen)
{
    return (seen->bad_headers > 1 || (seen->symbol_length > 0 && seen->truncated == 0)) &&
           say(verdict, STBC_CAUSE_NO_HEADER,
               "there seem to be packets, but no header can be read; the signal may be too weak, "
               "the carrier frequency too far off, or the band in use by others");
}

static bool blame_constant_input(stbc_verdict* verdict, const findings* seen)
{
    for (int r = 0; r < seen->n_rx && seen->loudest > 0; r++)
        if (!seen->period->varied[r])
            return say(verdict, STBC_CAUSE_DEAD_ANTENNA,
                       "receive antenna %d seems dead, without even noise; check that its channel "
                       "is enabled and connected",
                       r);
    return false;
}

static void describe_level(stbc_verdict* verdict, const findings* seen)
{
    if (seen->n_excerpts == 0 || seen->truncated > 0)
        return;
    if (seen->loudest > BURST_POWER * seen->period->quietest) {
        if (verdict->greatest <= STBC_CAUSE_OTHER_SIGNAL)
            say(verdict, STBC_CAUSE_OTHER_SIGNAL,
                "the level rises and falls, but not with this modem's packets; check the "
                "frequency and the sample rate");
    } else if (verdict->greatest <= STBC_CAUSE_SILENCE) {
        if (seen->loudest == 0)
            say(verdict, STBC_CAUSE_SILENCE,
                "the input is silent, without even noise; check the source of the samples");
        else
            say(verdict, STBC_CAUSE_SILENCE,
                "the input is silent but for a steady level of %.0f dBFS; if the transmitter is "
                "on, check the frequency, the connectors and the gains",
                10 * log10(seen->loudest));
    }
}

static void judge(stbc_verdict* verdict, const findings* seen, bool has_worked)
{
    if (blame_symbol_length(verdict, seen))
        return;
    const bool failing = seen->period->broken + seen->bad_headers + seen->unsupported > 0;
    if (has_worked && !(failing && verdict->failures >= MIN_FAILURES))
        return;
    if (!blame_unknown_code(verdict, seen) && !blame_clipping(verdict, seen) &&
        !blame_payloads(verdict, seen) && !blame_headers(verdict, seen) && !has_worked &&
        !blame_constant_input(verdict, seen))
        describe_level(verdict, seen);
}

void stbc_verdict_reach(stbc_verdict* verdict, stbc_evidence* evidence, int fft_size,
                        stbc_packet_rx_counts counts, uint64_t settled)
{
    verdict->diagnosis = (stbc_diagnosis){STBC_CAUSE_NONE, verdict->sentence};
    verdict->sentence[0] = '\0';
    if (evidence->period.arrived) {
        verdict->failures = 0;
    } else {
        findings seen = {.period = &evidence->period,
                         .n_rx = evidence->n_rx,
                         .fft_size = fft_size,
                         .bad_headers = counts.bad_headers - verdict->counts.bad_headers,
                         .unsupported = counts.unsupported - verdict->counts.unsupported,
                         .truncated = counts.truncated - verdict->counts.truncated};
        verdict->failures += seen.bad_headers + seen.unsupported + evidence->period.broken;
        examine_samples(evidence, settled, &seen);
        judge(verdict, &seen, counts.packets > 0);
    }
    verdict->greatest = STBC_MAX(verdict->greatest, verdict->diagnosis.cause);
    verdict->counts = counts;
    stbc_evidence_new_period(evidence);
}
