/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/estimate/model.h"

#include <string.h>
#include <volk/volk.h>

#include "core/memory.h"

/* Interference is looked for in a symbol whose power exceeds the head's by this share. */
#define HIT 1.0f

static void fill_tables(stbc_model* model)
{
    const stbc_frame_format* format = model->format;
    const int width = model->grid.width;
    for (int u = 0; u < format->n_tones; u++) {
        model->tone[u] =
            u < format->n_data ? format->data_tone[u] : format->pilot_tone[u - format->n_data];
        const double per_step = -M_PI * format->frequency[model->tone[u]] / format->fft_size;
        for (int i = 0; i < model->n_delays; i++) {
            const stbc_cf32 steering = stbc_phasor(per_step * (i - 0.5 * format->prefix));
            model->steering[2 * i * width + u] = crealf(steering);
            model->steering[(2 * i + 1) * width + u] = cimagf(steering);
            model->cosines[i * width + u] = model->cosines_by_place[u * model->n_delays + i] =
                (float)cos(per_step * i);
        }
    }
}

/* The most that any step claims, which is fit.c's, with room for the rounding to whole lines. */
static size_t work_size(const stbc_model* model, size_t max_symbols)
{
    const size_t width = model->grid.width, paths = model->grid.n_rx * STBC_PACKET_MAX_TX,
                 rows = STBC_MAX_SHAPES * paths;
    return (max_symbols + 2 * width + model->n_delays) * STBC_MAX_SHAPE_PAIRS +
           (STBC_MAX_UNKNOWNS + 4 * paths) * STBC_MAX_UNKNOWNS +
           8 * STBC_MAX_TAPS * (width + rows) +
           (4 * rows + (2 * paths + 1) * STBC_SYMBOL_BLOCK) * width +
           max_symbols * paths * STBC_MAX_PILOTS + 64 * STBC_LINE;
}

bool stbc_model_init(stbc_model* model, const stbc_frame_format* format, int n_rx,
                     size_t max_symbols, stbc_error* error)
{
    stbc_grid* grid = &model->grid;
    model->format = format;
    model->kernels = STBC_PICK_KERNELS(stbc_grid_kernel, format->simd);
    model->matrix = STBC_PICK_KERNELS(stbc_matrix_kernel, format->simd);
    model->n_delays = 3 * format->prefix;
    grid->n_rx = n_rx;
    grid->n_data = format->n_data;
    grid->n_tones = format->n_tones;
    grid->width = stbc_whole_lines(format->n_tones);

    const size_t width = grid->width, line = max_symbols * width,
                 rows = STBC_MAX_SHAPES * n_rx * STBC_PACKET_MAX_TX;
    const struct {
        float** array;
        size_t count;
    } arrays[] = {{&grid->y, 2 * n_rx * line},
                  {&grid->x, 2 * STBC_PACKET_MAX_TX * line},
                  {&grid->unknown, line},
                  {&grid->gain, line},
                  {&grid->error, line},
                  {&grid->weight, line},
                  {&grid->tone_interference, n_rx * n_rx * width},
                  {&grid->symbol_interference, n_rx * n_rx * max_symbols},
                  {&model->steering, 2 * model->n_delays * width},
                  {&model->cosines, model->n_delays * width},
                  {&model->cosines_by_place, model->n_delays * width},
                  {&model->shapes, max_symbols * STBC_MAX_SHAPES},
                  {&model->coefficients, rows * 2 * STBC_MAX_TAPS},
                  {&model->responses, rows * 2 * width},
                  {&model->work, work_size(model, max_symbols)}};
    size_t total = 0;
    for (int i = 0; i < STBC_COUNT(arrays); i++)
        total += arrays[i].count + STBC_LINE;
    float* memory = stbc_alloc(total, sizeof *memory, error);
    if (!memory)
        return false;
    for (int i = 0; i < STBC_COUNT(arrays); i++)
        *arrays[i].array = stbc_claim(&memory, arrays[i].count);
    fill_tables(model);
    return true;
}

void stbc_model_release(stbc_model* model)
{
    stbc_free(model->grid.y); /* the first of one block */
}

static void load_symbol(stbc_model* model, const stbc_frame* frame, int t)
{
    const stbc_grid* grid = &model->grid;
    const int width = grid->width;
    for (int r = 0; r < grid->n_rx; r++) {
        const stbc_cf32* tones = stbc_frame_tones(frame, t, r);
        float* y = stbc_line(grid, grid->y, t, 2 * grid->n_rx, 2 * r);
        for (int u = 0; u < grid->n_tones; u++) {
            y[u] = crealf(tones[model->tone[u]]);
            y[width + u] = cimagf(tones[model->tone[u]]);
        }
    }

    float *x = stbc_line(grid, grid->x, t, 2 * grid->n_tx, 0),
          *unknown = stbc_line(grid, grid->unknown, t, 1, 0);
    const int first_known = t < STBC_HEAD_SYMBOLS ? 0 : grid->n_data;
    memset(x, 0, sizeof *x * 2 * grid->n_tx * width);
    for (int u = 0; u < width; u++)
        unknown[u] = (float)(u < first_known);
    for (int u = first_known; u < grid->n_tones; u++) {
        const int tone = model->tone[u], a = stbc_antenna_of(t, tone, grid->n_tx);
        const stbc_cf32 value =
            first_known ? stbc_known_value(model->format, t, tone) : frame->head.value[t][tone];
        x[2 * a * width + u] = crealf(value);
        x[(2 * a + 1) * width + u] = cimagf(value);
    }
}

stbc_cf32 stbc_sounding(const stbc_model* model, int symbol, int r, int u)
{
    const stbc_grid* grid = &model->grid;
    const float* y = stbc_line(grid, grid->y, symbol, 2 * grid->n_rx, 2 * r) + u;
    return (y[0] + I * y[grid->width]) *
           conjf(stbc_known_value(model->format, symbol, model->tone[u]));
}

static float symbol_power(const stbc_grid* grid, int symbol)
{
    const float* y = stbc_line(grid, grid->y, symbol, 2 * grid->n_rx, 0);
    float sum = 0;
    volk_32f_x2_dot_prod_32f(&sum, y, y, 2 * grid->n_rx * grid->width);
    return sum / (float)(grid->n_rx * grid->n_tones);
}

/* The mean square by which a symbol's pilots differ from the nearest ones of the same antenna. */
static float pilot_scatter(const stbc_model* model, int symbol)
{
    const stbc_grid* grid = &model->grid;
    float sum = 0, count = 0;
    for (int other = symbol - STBC_PORTS;
         other < STBC_MIN(grid->n_symbols, symbol + STBC_PORTS + 1); other += 2 * STBC_PORTS) {
        for (int r = 0; r < grid->n_rx; r++)
            for (int u = grid->n_data; u < grid->n_tones; u++)
                sum += stbc_power(stbc_sounding(model, symbol, r, u) -
                                  stbc_sounding(model, other, r, u));
        count += (float)(grid->n_rx * model->format->n_pilots);
    }
    return sum / count;
}

/* Fading too can make a symbol stronger than the head, but only interference scatters its pilots.
 * Which direction it comes from is left to disturbance.c. */
static bool find_hit_symbols(stbc_model* model)
{
    const stbc_grid* grid = &model->grid;
    const int n_rx = grid->n_rx;
    float head = INFINITY;
    for (int t = 0; t < STBC_HEAD_SYMBOLS; t += 2)
        head = fminf(head, (symbol_power(grid, t) + symbol_power(grid, t + 1)) / 2);
    memset(grid->symbol_interference, 0, sizeof(float) * grid->n_symbols * n_rx * n_rx);
    bool any = false;
    for (int t = STBC_HEAD_SYMBOLS; t < grid->n_symbols; t++) {
        const float excess = symbol_power(grid, t) - head;
        if (!(excess > HIT * head && pilot_scatter(model, t) > excess / 2))
            continue;
        for (int r = 0; r < n_rx; r++)
            grid->symbol_interference[((size_t)t * n_rx + r) * n_rx + r] = excess;
        any = true;
    }
    return any;
}

bool stbc_model_load(stbc_model* model, const stbc_frame* frame, int n_symbols)
{
    stbc_grid* grid = &model->grid;
    grid->n_tx = frame->header.n_tx;
    grid->n_symbols = n_symbols;
    grid->noise = 1;
    grid->doubt = 0;
    memset(grid->tone_interference, 0, sizeof(float) * grid->n_rx * grid->n_rx * grid->width);
    memset(grid->error, 0, sizeof(float) * n_symbols * grid->width);
    for (int u = 0; u < grid->n_tones; u++) {
        grid->gain[u] = 0;
        for (int path = 0; path < stbc_n_paths(model); path++)
            grid->gain[u] +=
                stbc_power(frame->channel[path % grid->n_tx][path / grid->n_tx][model->tone[u]]) /
                (float)stbc_n_paths(model);
    }
    for (int t = 0; t < n_symbols; t++) {
        load_symbol(model, frame, t);
        memmove(stbc_line(grid, grid->gain, t, 1, 0), grid->gain, sizeof(float) * grid->width);
    }
    return find_hit_symbols(model);
}

void stbc_model_rotate(stbc_model* model, int symbol, stbc_cf32 phase, double slope)
{
    const stbc_grid* grid = &model->grid;
    stbc_tones by_tone;
    float re[STBC_MAX_WIDTH], im[STBC_MAX_WIDTH];
    if (slope != 0)
        stbc_fill_slope(model->format, slope, by_tone);
    for (int u = 0; u < grid->n_tones; u++) {
        const stbc_cf32 turn = slope != 0 ? phase * by_tone[model->tone[u]] : phase;
        re[u] = crealf(turn);
        im[u] = cimagf(turn);
    }
    for (int r = 0; r < grid->n_rx; r++) {
        float* restrict y_re = stbc_line(grid, grid->y, symbol, 2 * grid->n_rx, 2 * r), * restrict y_im =
                                                                                            y_re +
                                                                                            grid->width;
        for (int u = 0; u < grid->n_tones; u++) {
            const float was = y_re[u];
            y_re[u] = was * re[u] - y_im[u] * im[u];
            y_im[u] = was * im[u] + y_im[u] * re[u];
        }
    }
}

float stbc_symbol_interference(const stbc_grid* grid, int symbol)
{
    float trace = 0;
    for (int r = 0; r < grid->n_rx; r++)
        trace += grid->symbol_interference[((size_t)symbol * grid->n_rx + r) * grid->n_rx + r];
    return trace / (float)grid->n_rx;
}

void stbc_model_weigh(stbc_model* model)
{
    const stbc_grid* grid = &model->grid;
    const float doubt = grid->doubt;
    float steady[STBC_MAX_WIDTH];
    for (int u = 0; u < grid->n_tones; u++) {
        steady[u] = grid->noise;
        for (int r = 0; r < grid->n_rx; r++)
            steady[u] +=
                grid->tone_interference[(r * grid->n_rx + r) * grid->width + u] / (float)grid->n_rx;
    }
    for (int t = 0; t < grid->n_symbols; t++) {
        const float *unknown = stbc_line(grid, grid->unknown, t, 1, 0),
                    *gain = stbc_line(grid, grid->gain, t, 1, 0),
                    *error = stbc_line(grid, grid->error, t, 1, 0),
                    burst = stbc_symbol_interference(grid, t);
        float* restrict weight = stbc_line(grid, grid->weight, t, 1, 0);
        for (int u = 0; u < grid->n_tones; u++)
            weight[u] = 1 / (steady[u] + burst +
                             (unknown[u] + (unknown[u] > 0 ? doubt : 0)) * (gain[u] + error[u]));
    }
}

void stbc_model_coverage(const stbc_model* model, int symbol, float* restrict coverage)
{
    const stbc_grid* grid = &model->grid;
    const float *x = stbc_line(grid, grid->x, symbol, 2 * grid->n_tx, 0),
                *weight = stbc_line(grid, grid->weight, symbol, 1, 0);
    for (int first = 0; first < grid->width; first += STBC_LINE) {
        float sum[STBC_LINE] = {0};
        for (int part = 0; part < 2 * grid->n_tx; part++)
            for (int i = 0; i < STBC_LINE; i++)
                sum[i] += x[part * grid->width + first + i] * x[part * grid->width + first + i];
        for (int i = 0; i < STBC_LINE; i++)
            coverage[first + i] = sum[i] * weight[first + i] * (1 / (float)grid->n_tx);
    }
}

void stbc_model_row(const stbc_model* model, int symbol, int n_slots, stbc_cf32* y, stbc_cf32* h)
{
    float mean[STBC_MAX_SHAPES] = {0};
    for (int t = symbol; t < symbol + n_slots; t++)
        for (int q = 0; q < model->n_shapes; q++)
            mean[q] += model->shapes[(size_t)t * STBC_MAX_SHAPES + q] / (float)n_slots;
    model->matrix->multiply(stbc_rows(mean, 1, model->n_shapes, 0), model->responses,
                            stbc_channel_size(model), false, model->work);
    model->kernels->whiten_row(&model->grid, symbol, n_slots, model->work, y, h);
}
