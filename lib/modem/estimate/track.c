/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows the phases through a packet, from its pilots. The whole packet is at hand, so nothing
 * here is a loop that must settle: the steady drifts are a least-squares fit, and the phase that
 * all tones share is a moving mean, as wide as the phase noise allows. */
#include <string.h>

#include "core/memory.h"
#include "modem/frame.h"

#define MAX_PILOT_PATHS (STBC_MAX_RX * STBC_MAX_PILOTS)
#define MAX_DRIFTS (1 + STBC_PACKET_MAX_TX + STBC_MAX_RX)

/* What is expected before a packet says otherwise, in radians a symbol: per subcarrier for a clock
 * offset of 60 ppm, and for one antenna against the others. */
#define CLOCK_DEVIATION (2 * M_PI * 1.25 * 60e-6)
#define ANTENNA_DEVIATION 1e-3

/* The first fit takes this many samples past the head, in which the largest clock offset turns the
 * outer tones by less than a radian. Each later fit takes REACH_GROWTH times as many. */
#define FIRST_REACH 2048
#define REACH_GROWTH 3

#define MAX_LAG 64   /* symbols; phase noise has made longer lags useless */
#define MAX_REACH 27 /* symbols on each side of the moving mean */

/* At unit noise, a symbol's fit to its two neighbours falls short of its size by 3/8 on average.
 * Twice that is taken for phase noise. */
#define NOISE_SHORTFALL 0.75

/* A pilot at one receive antenna, in the symbols t with the same t % 4: it has one transmitter. */
typedef struct {
    int tone, a, r;
} path;

static int n_paths(const stbc_frame* frame) { return frame->n_rx * frame->format->n_pilots; }

static path path_of(const stbc_frame* frame, int t, int j)
{
    const int tone = frame->format->pilot_tone[j % frame->format->n_pilots];
    return (path){tone, stbc_antenna_of(t, tone, frame->header.n_tx), j / frame->format->n_pilots};
}

/* The real parts of a symbol's pilots, and then the imaginary ones. */
static float* pilots_of(const stbc_frame* frame, int t)
{
    return (float*)(frame->pilots + t * n_paths(frame));
}

/* Each pilot times the conjugate of what was expected: its phase is the error, its size the weight.
 */
static void match_pilots(stbc_frame* frame, int n_symbols)
{
    const stbc_frame_format* format = frame->format;
    const int n = n_paths(frame);
    for (int phase = 0; phase < STBC_PORTS; phase++) {
        stbc_cf32 channel[MAX_PILOT_PATHS];
        for (int j = 0; j < n; j++) {
            const path p = path_of(frame, phase, j);
            channel[j] = frame->channel[p.a][p.r][p.tone];
        }
        for (int t = phase; t < n_symbols; t += STBC_PORTS) {
            float *re = pilots_of(frame, t), *im = re + n;
            for (int k = 0; k < format->n_pilots; k++) {
                const int tone = format->pilot_tone[k];
                const stbc_cf32 sent = stbc_known_value(format, t, tone);
                for (int r = 0, j = k; j < n; r++, j += format->n_pilots) {
                    const stbc_cf32 pilot =
                        stbc_frame_tones(frame, t, r)[tone] * conjf(channel[j] * sent);
                    re[j] = crealf(pilot);
                    im[j] = cimagf(pilot);
                }
            }
        }
    }
}

/* The pilots are a multiple of four, and every processor has such vectors. */
typedef float four __attribute__((vector_size(4 * sizeof(float))));

typedef struct {
    four re, im, back_re, back_im, step_re, step_im, error;
} four_paths;

static float total_of(four x) { return (x[0] + x[1]) + (x[2] + x[3]); }

/* Over the symbols from `phase` to `end` in steps of four: takes out the drifts, leaves the sum of
 * the pilots in `common`, and gives each pilot's phase error against that sum, weighted by age. */
static void compare_pilots(stbc_frame* frame, int phase, int end, double* error)
{
    const int n = n_paths(frame);
    four_paths paths[MAX_PILOT_PATHS / 4];
    for (int j = 0; j < n; j++) {
        const path p = path_of(frame, phase, j);
        const double drift = frame->clock_drift * frame->format->frequency[p.tone] +
                             frame->tx_drift[p.a] + frame->rx_drift[p.r];
        const stbc_cf32 back = stbc_phasor(-drift * stbc_age_of(phase)),
                        step = stbc_phasor(-drift * STBC_PORTS);
        four_paths* f = &paths[j / 4];
        f->back_re[j % 4] = crealf(back);
        f->back_im[j % 4] = cimagf(back);
        f->step_re[j % 4] = crealf(step);
        f->step_im[j % 4] = cimagf(step);
        f->error[j % 4] = 0;
    }
    for (int t = phase; t < end; t += STBC_PORTS) {
        four sum_re = {0}, sum_im = {0};
        for (int j = 0; j < n; j += 4) {
            four_paths* f = &paths[j / 4];
            four re, im;
            memcpy(&re, pilots_of(frame, t) + j, sizeof re);
            memcpy(&im, pilots_of(frame, t) + n + j, sizeof im);
            sum_re += f->re = re * f->back_re - im * f->back_im;
            sum_im += f->im = re * f->back_im + im * f->back_re;
            const four back_re = f->back_re * f->step_re - f->back_im * f->step_im;
            f->back_im = f->back_re * f->step_im + f->back_im * f->step_re;
            f->back_re = back_re;
        }
        const stbc_cf32 sum = frame->common[t] = total_of(sum_re) + I * total_of(sum_im);
        const stbc_cf32 reference = sum * ((float)stbc_age_of(t) / sqrtf(stbc_power(sum) + 1e-20f));
        for (four_paths* f = paths; f < paths + n / 4; f++)
            f->error += f->im * crealf(reference) - f->re * cimagf(reference);
    }
    for (int j = 0; j < n; j++)
        error[j] = paths[j / 4].error[j % 4];
}

/* Normal equations for the clock's drift, the transmitters' and the receivers', right side last. */
typedef double equations[MAX_DRIFTS][MAX_DRIFTS + 1];

static void add_phase(stbc_frame* frame, int phase, int end, int n, equations e)
{
    double error[MAX_PILOT_PATHS], ages = 0, total_weight = 1e-20, mean[MAX_DRIFTS] = {0};
    compare_pilots(frame, phase, end, error);
    for (int t = phase; t < end; t += STBC_PORTS)
        ages += stbc_age_of(t) * stbc_age_of(t);

    for (int j = 0; j < n_paths(frame); j++) {
        const path p = path_of(frame, phase, j);
        const int drift[3] = {0, 1 + p.a, 1 + frame->header.n_tx + p.r};
        const double factor[3] = {frame->format->frequency[p.tone], 1, 1};
        const double weight = stbc_power(frame->channel[p.a][p.r][p.tone]);
        total_weight += weight;
        for (int i = 0; i < 3; i++) {
            mean[drift[i]] += weight * factor[i];
            e[drift[i]][n] += 2 * error[j] * factor[i];
            for (int l = 0; l < 3; l++)
                e[drift[i]][drift[l]] += 2 * ages * weight * factor[i] * factor[l];
        }
    }

    /* What all pilots share belongs to the common phase. */
    for (int i = 0; i < n; i++)
        for (int l = 0; l < n; l++)
            e[i][l] -= 2 * ages * mean[i] * mean[l] / total_weight;
}

/* One Gauss-Newton step on the symbols before `end`. */
static void improve_drifts(stbc_frame* frame, int end)
{
    const int n_tx = frame->header.n_tx, n = 1 + n_tx + frame->n_rx;
    double* drift[MAX_DRIFTS];
    equations e = {{0}};
    for (int i = 0; i < n; i++) {
        drift[i] = i == 0      ? &frame->clock_drift
                   : i <= n_tx ? &frame->tx_drift[i - 1]
                               : &frame->rx_drift[i - 1 - n_tx];
        e[i][i] = pow(i == 0 ? CLOCK_DEVIATION : ANTENNA_DEVIATION, -2);
        e[i][n] = -e[i][i] * *drift[i];
    }
    for (int phase = 0; phase < STBC_PORTS; phase++)
        add_phase(frame, phase, end, n, e);

    for (int k = 0; k < n; k++) {
        for (int i = 0; i < n; i++) {
            const double factor = i == k ? 0 : e[i][k] / e[k][k];
            for (int l = k; l <= n; l++)
                e[i][l] -= factor * e[k][l];
        }
    }
    for (int i = 0; i < n; i++)
        *drift[i] = fmin(fmax(*drift[i] + e[i][n] / e[i][i], -1), 1);
}

/* In radians a symbol. Each lag refines what the shorter one before it found. */
static double common_frequency(const stbc_cf32* common, int n_symbols)
{
    double frequency = 0;
    for (int lag = 1; 2 * lag <= n_symbols && lag <= MAX_LAG; lag *= 4) {
        stbc_cf64 turn = 0;
        for (int t = lag; t < n_symbols; t++)
            turn += common[t] * conjf(common[t - lag]);
        frequency += carg(turn * stbc_phasor(-frequency * lag)) / lag;
    }
    return frequency;
}

static stbc_cf32 direction_of(stbc_cf64 x)
{
    const double power = creal(x * conj(x));
    return power > 0 ? (stbc_cf32)(x * (1 / sqrt(power))) : 1;
}

static stbc_cf64 sum_around(const stbc_cf64* running, int n_symbols, int t, int reach)
{
    return running[STBC_MIN(t + reach + 1, n_symbols)] - running[STBC_MAX(t - reach, 0)];
}

/* The width is the one with which a symbol's neighbours predict it best. */
static void smooth_common(stbc_frame* frame, int n_symbols)
{
    const double frequency = common_frequency(frame->common, n_symbols);
    const stbc_cf64 step = cos(frequency) + I * sin(frequency);
    stbc_cf64 *running = frame->running, turn = 1;
    running[0] = 0;
    for (int t = 0; t < n_symbols; t++, turn *= step)
        running[t + 1] = running[t] + frame->common[t] * conj(turn);

    int best_reach = 0;
    double best_fit = -INFINITY;
    for (int reach = 1; reach <= MAX_REACH; reach *= 3) {
        double fit = 0;
        for (int t = 0; t < n_symbols; t++) {
            const stbc_cf64 own = running[t + 1] - running[t];
            fit += creal(own * conj(direction_of(sum_around(running, n_symbols, t, reach) - own)));
        }
        if (fit > best_fit) {
            best_fit = fit;
            best_reach = reach;
        }
    }

    /* Where even the nearest neighbours miss by more than noise explains, each symbol stands alone.
     */
    double size = 0;
    for (int t = 0; t < n_symbols; t++)
        size += sqrtf(stbc_power(frame->common[t]));
    if (best_reach == 1 && size - best_fit > NOISE_SHORTFALL * n_symbols)
        best_reach = 0;

    turn = 1;
    for (int t = 0; t < n_symbols; t++, turn *= step)
        frame->common[t] = direction_of(sum_around(running, n_symbols, t, best_reach) * turn);
}

void stbc_track(stbc_frame* frame, int n_symbols)
{
    frame->clock_drift = 0;
    for (int a = 0; a < STBC_PACKET_MAX_TX; a++)
        frame->tx_drift[a] = 0;
    for (int r = 0; r < frame->n_rx; r++)
        frame->rx_drift[r] = 0;
    match_pilots(frame, n_symbols);

    /* The fit is linear only while errors are small, so it reaches further step by step. */
    const int first_reach = FIRST_REACH / frame->format->fft_size + STBC_HEAD_SYMBOLS;
    for (int end = first_reach; 5 * end < 4 * n_symbols; end *= REACH_GROWTH)
        improve_drifts(frame, end);
    improve_drifts(frame, n_symbols);

    double unused[MAX_PILOT_PATHS];
    for (int phase = 0; phase < STBC_PORTS; phase++)
        compare_pilots(frame, phase, n_symbols, unused);
    smooth_common(frame, n_symbols);
}
