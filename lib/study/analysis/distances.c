/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/analysis/distances.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/workers.h"
#include "study/analysis/distance_kernel.h"
#include "study/analysis/union_bound.h"

/* Distances this close are one line of the spectrum. Matrices in single precision scatter by less.
 */
#define SAME_DISTANCE 1e-4

/* Rows are dealt to a fixed number of slices, so that sums do not depend on the number of threads.
 */
#define MAX_SLICES 32
#define DIFFERENCES_PER_SLICE 2000000

typedef struct {
    bool done;
    stbc_rank_spectrum spectrum[STBC_MAX_TX + 1];
    double sum[STBC_MAX_GRID];
} slice;

typedef struct {
    const stbc_code* code;
    const stbc_differences* differences;
    const stbc_distance_kernels* kernels;
    int n_lines, n_slices;
    stbc_minors minors;
    stbc_distance_plan plan;
    stbc_cf64* halves; /* [entry of the list][row's part, column's part][n_entries] */
    float* columns;
    slice* slices;
} pass;

static void add_line(stbc_rank_spectrum* s, int max_lines, stbc_spectrum_line line)
{
    int i = 0;
    while (i < s->n_lines &&
           s->lines[i].product_distance < line.product_distance * (1 - SAME_DISTANCE))
        i++;
    if (i < s->n_lines &&
        s->lines[i].product_distance <= line.product_distance * (1 + SAME_DISTANCE)) {
        s->lines[i].count += line.count;
        s->lines[i].product_distance = fmin(s->lines[i].product_distance, line.product_distance);
    } else if (i < max_lines) {
        s->n_lines = STBC_MIN(s->n_lines + 1, max_lines);
        memmove(&s->lines[i + 1], &s->lines[i], (s->n_lines - 1 - i) * sizeof line);
        s->lines[i] = line;
    }
}

/* The kernel lists all that are not of the highest rank; so that rank's count is the rest. */
static void measure_row(const pass* p, int index, stbc_distance_row* row, stbc_cf64* values,
                        slice* out)
{
    const stbc_differences* d = p->differences;
    const int n_entries = p->plan.n_entries,
              multiplicity = stbc_row_multiplicity(d, &d->list[index]);
    if (multiplicity == 0)
        return;
    const stbc_cf64* part = p->halves + (size_t)2 * index * n_entries;
    stbc_cf32 matrix[STBC_MAX_ENTRIES];
    for (int e = 0; e < n_entries; e++)
        matrix[e] = (stbc_cf32)part[e];

    const stbc_rank_spectrum* top = &out->spectrum[p->minors.order];
    row->matrix = (const float*)matrix;
    row->first = index == 0;
    row->end = d->n_up_to[d->max_energy - d->list[index].energy];
    row->threshold = top->n_lines < p->n_lines
                         ? INFINITY
                         : 1.001f * (float)top->lines[p->n_lines - 1].product_distance;
    p->kernels->measure(&p->plan, row);
    row->matrix = NULL;

    for (int g = 0; g < p->plan.n_grid; g++)
        out->sum[g] += row->sum[g] * multiplicity * d->list[index].weight;
    for (int c = 0; c < row->n_close; c++) {
        if ((c + 1) % STBC_COLUMNS_BETWEEN_POLLS == 0 && stbc_stop_poll(p->plan.stop))
            return;
        for (int e = 0; e < n_entries; e++)
            values[e] = part[e] + p->halves[(size_t)(2 * row->close[c] + 1) * n_entries + e];
        stbc_spectrum_line line = {.count = multiplicity};
        stbc_rank_spectrum* of_rank =
            &out->spectrum[stbc_minors_rank(&p->minors, values, &line.product_distance)];
        of_rank->count += multiplicity;
        add_line(of_rank, p->n_lines, line);
    }
}

/* A row of the most energy goes first: it is short, and sets the threshold for the long ones. */
static void measure_slice(void* context, size_t first, int worker)
{
    (void)worker;
    const pass* p = context;
    slice* out = &p->slices[first];
    const int n_list = p->differences->n_up_to[p->differences->max_energy],
              n_minors = stbc_minors_count(&p->minors);
    stbc_distance_row row = {.close = stbc_alloc(n_list, sizeof(int), NULL),
                             .work =
                                 stbc_alloc(n_minors, sizeof(float[2 * STBC_COLUMN_BLOCK]), NULL)};
    stbc_cf64* values = stbc_alloc(n_minors, sizeof *values, NULL);
    out->done = row.close && row.work && values;
    for (int index = n_list - 1 - (int)first; out->done && index >= 0; index -= p->n_slices) {
        measure_row(p, index, &row, values, out);
        out->done = !stbc_stop_poll(p->plan.stop);
    }
    stbc_free(row.close);
    stbc_free(row.work);
    stbc_free(values);
}

/* In the paper's scale, where a step between levels is 2. */
static void add_step(const stbc_code* code, int coordinate, double step, stbc_cf64* matrix)
{
    const stbc_cf64* b = stbc_code_matrix(code, coordinate);
    const int n = step != 0 ? code->n_tx * code->n_slots : 0;
    const double factor = 2 * sqrt(code->n_tx) * step;
    for (int e = 0; e < n; e++)
        matrix[e] += factor * b[e];
}

/* The rank of almost every difference. Leaving out the minors beyond it keeps a code that never has
 * full rank from sending every vector through double precision. */
static bool choose_minors(pass* p, stbc_error* error)
{
    const stbc_code* code = p->code;
    if (!stbc_minors_init(&p->minors, code->n_tx, code->n_slots,
                          STBC_MIN(code->n_tx, code->n_slots), error))
        return false;
    stbc_cf64* values = stbc_alloc(stbc_minors_count(&p->minors), sizeof *values, error);
    if (!values)
        return false;
    int rank = 1;
    for (int attempt = 1; attempt <= 3; attempt++) {
        double product = 0;
        memset(values, 0, sizeof *values * p->plan.n_entries);
        for (int k = 0; k < code->n_coordinates; k++)
            add_step(code, k, sin(attempt * (k + 1) * (k + 2)), values);
        const int found = stbc_minors_rank(&p->minors, values, &product);
        rank = STBC_MAX(rank, found);
    }
    p->minors.order = rank;
    stbc_free(values);
    return true;
}

static bool fill_tables(pass* p, stbc_error* error)
{
    const stbc_differences* d = p->differences;
    const int n_list = d->n_up_to[d->max_energy], n_entries = p->plan.n_entries,
              height = 2 * n_entries + 1;
    p->halves = stbc_alloc((size_t)2 * n_list, n_entries * sizeof *p->halves, error);
    p->columns = stbc_alloc(n_list / STBC_COLUMN_BLOCK + 1,
                            sizeof(float[STBC_COLUMN_BLOCK]) * height, error);
    for (int i = 0; p->halves && p->columns && i < n_list; i++) {
        if (i % STBC_COLUMNS_BETWEEN_POLLS == 0 && stbc_stop_poll(p->plan.stop))
            return false;
        stbc_cf64* part = p->halves + (size_t)2 * i * n_entries;
        for (int k = 0; k < d->row_size; k++)
            add_step(p->code, k, d->list[i].step[k], part);
        for (int k = 0; k < d->half; k++)
            add_step(p->code, d->row_size + k, d->list[i].step[k], part + n_entries);
        float* column = p->columns + (size_t)(i / STBC_COLUMN_BLOCK) * height * STBC_COLUMN_BLOCK +
                        i % STBC_COLUMN_BLOCK;
        for (int f = 0; f < height; f++)
            column[f * STBC_COLUMN_BLOCK] =
                f < 2 * n_entries ? (float)((double*)(part + n_entries))[f] : d->list[i].weight;
    }
    p->plan.columns = p->columns;
    return p->halves && p->columns;
}

static void summarise(const pass* p, const slice* slices, stbc_analysis* a, double* sum)
{
    memset(a->spectrum, 0, sizeof a->spectrum);
    for (int s = 0; s < p->n_slices; s++) {
        for (int g = 0; g < p->plan.n_grid; g++)
            sum[g] += slices[s].sum[g];
        for (int r = 1; r <= p->minors.order; r++) {
            a->spectrum[r].count += slices[s].spectrum[r].count;
            for (int i = 0; i < slices[s].spectrum[r].n_lines; i++)
                add_line(&a->spectrum[r], p->n_lines, slices[s].spectrum[r].lines[i]);
        }
    }
    a->n_differences = p->differences->total;
    a->n_examined = a->spectrum[p->minors.order].count = p->differences->count;
    a->exhaustive = (double)a->n_examined == a->n_differences;
    for (int r = 1; r < p->minors.order; r++)
        a->spectrum[p->minors.order].count -= a->spectrum[r].count;

    const stbc_rank_spectrum* full = &a->spectrum[p->code->n_tx];
    for (a->min_rank = 1; a->spectrum[a->min_rank].count == 0;)
        a->min_rank++;
    a->min_rank_count = a->spectrum[a->min_rank].count;
    a->min_det = a->min_rank == p->code->n_tx ? full->lines[0].product_distance : 0;
    a->min_det_count =
        a->min_rank == p->code->n_tx ? full->lines[0].count : a->n_examined - full->count;
}

stbc_status stbc_measure_distances(const stbc_code* code, const stbc_differences* differences,
                                   const stbc_analysis_config* config, stbc_analysis* analysis,
                                   stbc_stop* stop, stbc_error* error)
{
    stbc_simd simd = STBC_SIMD_AUTO;
    if (stbc_simd_resolve(&simd, error) != STBC_OK)
        return STBC_ERROR_ARGUMENT;
    const stbc_bound_grid grid = stbc_bound_grid_for(config);
    pass p = {code, differences, STBC_PICK_KERNELS(stbc_distance_kernel, simd), config->n_lines,
              .n_slices =
                  (int)STBC_MIN(differences->count / DIFFERENCES_PER_SLICE + 1, MAX_SLICES)};
    p.plan = (stbc_distance_plan){&p.minors, code->n_tx * code->n_slots, .n_rx = config->n_rx,
                                  .n_grid = grid.n, .stop = stop};
    for (int g = 0; g < grid.n; g++) /* and from the paper's scale to that on the air */
        p.plan.grid[g] =
            (float)(stbc_bound_grid_snr(grid, g) / 4 * pow(code->level_scale, 2) / code->n_tx);

    slice* slices = p.slices = stbc_alloc(p.n_slices, sizeof *slices, NULL);
    bool ok = slices && choose_minors(&p, NULL) && fill_tables(&p, NULL);
    if (ok)
        stbc_parallel_for(p.n_slices, config->threads, measure_slice, &p, stop);
    for (int s = 0; ok && s < p.n_slices; s++)
        ok = slices[s].done;
    if (ok) {
        double sum[STBC_MAX_GRID] = {0};
        summarise(&p, slices, analysis, sum);
        for (int i = 0; i < config->n_snrs; i++)
            analysis->union_bound[i] = stbc_union_bound(grid, sum, config->snr_db[i]);
    }
    stbc_free(slices);
    stbc_free(p.halves);
    stbc_free(p.columns);
    stbc_minors_release(&p.minors);
    if (stop && stop->stopped)
        return stbc_fail(error, STBC_ERROR_ARGUMENT, "the analysis was stopped");
    return ok ? STBC_OK
              : stbc_fail(error, STBC_ERROR_MEMORY, "out of memory for the differences of %s",
                          code->name);
}

/* A vector's cost is about its entries and minors, of which an m by n matrix has C(m + n, n). */
double stbc_affordable_differences(const stbc_code* code)
{
    double minors = 1;
    for (int k = 1; k <= code->n_slots; k++)
        minors = minors * (code->n_tx + k) / k;
    return minors <= 6 ? 2.6e9 : 3e10 / (minors * (1 + STBC_MIN(code->n_tx, code->n_slots)));
}
