/* SPDX-License-Identifier: GPL-3.0-or-later */
/* On FFTW: liquid-dsp's own transform of 64 points takes over ten times as long, which alone would
 * be half of the receiver's time at 20 MS/s. */
#include "modem/format/ofdm.h"

#include <fftw3.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"

/* Two at a time, since each product waits for the one before. */
void stbc_fill_phasors(double step, int first, int n, stbc_cf32* x)
{
    const stbc_cf64 turn = cos(step) + I * sin(step), twice = turn * turn;
    stbc_cf64 even = first == 0   ? 1
                     : first == 1 ? turn
                                  : cos(step * first) + I * sin(step * first),
              odd = even * turn;
    for (int i = 0; i + 1 < n; i += 2, even *= twice, odd *= twice) {
        x[i] = (stbc_cf32)even;
        x[i + 1] = (stbc_cf32)odd;
    }
    if (n % 2)
        x[n - 1] = (stbc_cf32)even;
}

void stbc_fill_slope(const stbc_frame_format* format, double step, stbc_cf32* x)
{
    const int half = format->n_tones / 2;
    stbc_fill_phasors(step, 1, half, x + half);
    for (int i = 0; i < half; i++)
        x[half - 1 - i] = conjf(x[half + i]);
}

/* FFTW has one number of threads for all new plans, which GNU Radio's FFT blocks leave at their
 * own. Threads only slow such short transforms down. The number may be asked for only once a plan
 * has made the planner, under FFTW's lock. */
static fftwf_plan plan_for_one_thread(const stbc_ofdm* ofdm, int sign)
{
    const int size = ofdm->format->fft_size;
    fftwf_make_planner_thread_safe();
    fftwf_plan plan = fftwf_plan_dft_1d(size, ofdm->in, ofdm->out, sign, FFTW_ESTIMATE);
    const int threads = fftwf_planner_nthreads();
    if (plan && threads > 1) {
        fftwf_destroy_plan(plan);
        fftwf_plan_with_nthreads(1);
        plan = fftwf_plan_dft_1d(size, ofdm->in, ofdm->out, sign, FFTW_ESTIMATE);
        fftwf_plan_with_nthreads(threads);
    }
    return plan;
}

bool stbc_ofdm_init(stbc_ofdm* ofdm, const stbc_frame_format* format, bool transmits,
                    stbc_error* error)
{
    ofdm->format = format;
    ofdm->in = stbc_alloc(format->fft_size, sizeof *ofdm->in, error);
    ofdm->out = stbc_alloc(format->fft_size, sizeof *ofdm->out, error);
    ofdm->ramp = stbc_alloc(format->fft_size, sizeof *ofdm->ramp, error);
    if (!ofdm->in || !ofdm->out || !ofdm->ramp)
        return false;
    ofdm->plan = plan_for_one_thread(ofdm, transmits ? FFTW_BACKWARD : FFTW_FORWARD);
    if (!ofdm->plan)
        stbc_fail(error, STBC_ERROR_MEMORY, "FFTW made no plan for %d points", format->fft_size);
    stbc_ofdm_tune(ofdm, 0);
    return ofdm->plan != NULL;
}

void stbc_ofdm_release(stbc_ofdm* ofdm)
{
    if (ofdm->plan)
        fftwf_destroy_plan(ofdm->plan);
    stbc_free(ofdm->in);
    stbc_free(ofdm->out);
    stbc_free(ofdm->ramp);
}

const stbc_cf32* stbc_ofdm_modulate(stbc_ofdm* ofdm, const stbc_cf32* tones)
{
    const int half = ofdm->format->n_tones / 2;
    memset(ofdm->in, 0, ofdm->format->fft_size * sizeof *tones);
    memcpy(ofdm->in + ofdm->format->fft_size - half, tones, half * sizeof *tones);
    memcpy(ofdm->in + 1, tones + half, half * sizeof *tones);
    fftwf_execute(ofdm->plan);
    return ofdm->out;
}

void stbc_ofdm_tune(stbc_ofdm* ofdm, double carrier_offset)
{
    const int n = ofdm->format->fft_size;
    ofdm->carrier_offset = carrier_offset;
    stbc_fill_phasors(-2 * M_PI * carrier_offset / n, 0, n, ofdm->ramp);
}

stbc_cf32 stbc_ofdm_carrier(const stbc_ofdm* ofdm, int symbol)
{
    return stbc_phasor(-2 * M_PI * ofdm->carrier_offset * symbol * ofdm->format->symbol_length /
                       ofdm->format->fft_size);
}

void stbc_ofdm_transform(stbc_ofdm* ofdm, const stbc_cf32* window, stbc_cf32 dc, stbc_cf32 carrier)
{
    ofdm->format->kernels->mix(window, dc, ofdm->ramp, carrier, ofdm->format->fft_size, ofdm->in);
    fftwf_execute(ofdm->plan);
}

void stbc_ofdm_demodulate(stbc_ofdm* ofdm, const stbc_cf32* window, stbc_cf32 dc, stbc_cf32 carrier,
                          stbc_cf32* tones)
{
    const int half = ofdm->format->n_tones / 2;
    stbc_ofdm_transform(ofdm, window, dc, carrier);
    memcpy(tones, ofdm->out + ofdm->format->fft_size - half, half * sizeof *tones);
    memcpy(tones + half, ofdm->out + 1, half * sizeof *tones);
}
