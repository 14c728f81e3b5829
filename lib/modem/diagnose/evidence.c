/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/diagnose/evidence.h"

#include <string.h>
#include <volk/volk.h>

#include "core/memory.h"

bool stbc_evidence_init(stbc_evidence* evidence, int n_rx, stbc_error* error)
{
    evidence->n_rx = n_rx;
    stbc_cf32* next = evidence->memory =
        stbc_alloc((size_t)(n_rx + STBC_EXCERPTS) * STBC_EXCERPT_LENGTH, sizeof *next, error);
    if (!next)
        return false;
    for (int r = 0; r < n_rx; r++, next += STBC_EXCERPT_LENGTH)
        evidence->stretch[r] = next;
    for (int i = 0; i < STBC_EXCERPTS; i++, next += STBC_EXCERPT_LENGTH)
        evidence->excerpts[i].x = next;
    stbc_evidence_new_period(evidence);
    return true;
}

void stbc_evidence_release(stbc_evidence* evidence) { stbc_free(evidence->memory); }

void stbc_evidence_new_period(stbc_evidence* evidence)
{
    evidence->period = (stbc_period){.quietest = INFINITY, .n_tx = STBC_PACKET_MAX_TX};
    evidence->filled = 0;
}

static stbc_excerpt measure(stbc_evidence* evidence, int antenna)
{
    stbc_cf32* x = evidence->stretch[antenna];
    const int n = evidence->filled;
    stbc_excerpt excerpt = {.antenna = antenna, .n = n, .end = evidence->position, .x = x};
    int same = 1;
    while (same < n && x[same] == x[0])
        same++;
    if (same == n)
        return excerpt;
    evidence->period.varied[antenna] = true;
    stbc_cf32 sum = 0, energy = 0;
    volk_32fc_accumulator_s32fc(&sum, x, n);
    volk_32fc_x2_conjugate_dot_prod_32fc(&energy, x, x, n);
    excerpt.mean = sum / (float)n;
    excerpt.power = fmax(crealf(energy) / (float)n - crealf(excerpt.mean * conjf(excerpt.mean)), 0);
    return excerpt;
}

static void keep_if_loud(stbc_evidence* evidence, stbc_excerpt excerpt)
{
    stbc_excerpt* place = evidence->excerpts;
    if (evidence->period.n_excerpts < STBC_EXCERPTS) {
        place += evidence->period.n_excerpts++;
    } else {
        for (int i = 1; i < STBC_EXCERPTS; i++)
            if (evidence->excerpts[i].power < place->power)
                place = &evidence->excerpts[i];
        if (excerpt.power <= place->power)
            return;
    }
    evidence->stretch[excerpt.antenna] = place->x; /* they swap their memory */
    *place = excerpt;
}

void stbc_evidence_flush(stbc_evidence* evidence)
{
    if (evidence->filled == 0)
        return;
    stbc_excerpt loudest = measure(evidence, 0);
    for (int r = 1; r < evidence->n_rx; r++) {
        const stbc_excerpt other = measure(evidence, r);
        if (other.power > loudest.power)
            loudest = other;
    }
    /* The level of a few samples says little. */
    if (loudest.n >= STBC_EXCERPT_LENGTH / 8) {
        evidence->period.quietest = fmin(evidence->period.quietest, loudest.power);
        keep_if_loud(evidence, loudest);
    }
    evidence->filled = 0;
}

void stbc_evidence_add_samples(stbc_evidence* evidence, const stbc_antennas* samples, size_t n)
{
    if (evidence->period.arrived) {
        evidence->position += n;
        return;
    }
    for (size_t done = 0; done < n;) {
        const size_t part = STBC_MIN(n - done, (size_t)(STBC_EXCERPT_LENGTH - evidence->filled));
        for (int r = 0; r < evidence->n_rx; r++)
            memcpy(evidence->stretch[r] + evidence->filled, samples->x[r] + done,
                   part * sizeof(stbc_cf32));
        done += part;
        evidence->position += part;
        evidence->filled += (int)part;
        if (evidence->filled == STBC_EXCERPT_LENGTH)
            stbc_evidence_flush(evidence);
    }
}

void stbc_evidence_add_packet(stbc_evidence* evidence, const stbc_reception* reception,
                              bool custom_code)
{
    stbc_period* period = &evidence->period;
    period->arrived |= reception->intact;
    if (period->arrived)
        return;
    period->broken++;
    period->custom += custom_code;
    period->snr_db += reception->snr_db;
    period->n_tx = STBC_MIN(period->n_tx, reception->n_tx);
    const stbc_cf32* h = reception->channel;
    for (int r = 0; r < evidence->n_rx; r++) {
        for (int a = 0; a < reception->n_tx; a++, h += reception->n_tones) {
            stbc_cf32 energy = 0;
            volk_32fc_x2_conjugate_dot_prod_32fc(&energy, h, h, reception->n_tones);
            period->rx_power[r] += crealf(energy);
            period->tx_power[a] += crealf(energy);
        }
    }
}
