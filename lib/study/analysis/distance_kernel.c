/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/analysis/distance_kernel.h"

#include "core/vec.h"

typedef struct {
    vf re, im;
} vc;

STBC_INLINE vc multiply_subtract(vc a, vc b, vc c)
{
    return (vc){a.re * b.re - c.re - a.im * b.im, a.re * b.im - c.im + a.im * b.re};
}

STBC_INLINE vf power_of(vc x) { return x.re * x.re + x.im * x.im; }

/* e[k] for k from 2 on. A constant order of 2 with four entries is the 2 by 2 determinant. */
STBC_INLINE void sum_minors(const stbc_minors* minors, int order, bool two_by_two,
                            vc* restrict value, vf* e)
{
    if (two_by_two) {
        e[2] = power_of(multiply_subtract(value[0], value[3],
                                          multiply_subtract(value[1], value[2], (vc){{0}, {0}})));
        return;
    }
    const stbc_minor_term* term = minors->terms;
    for (int k = 2; k <= order; k++) {
        vf total = {0};
        for (int m = minors->first[k]; m < minors->first[k + 1]; m++) {
            vc sum = {{0}, {0}};
            for (int i = 0; i < k; i++, term++)
                sum = multiply_subtract(value[term->entry], value[term->minor], sum);
            value[m] = sum;
            total += power_of(sum);
        }
        e[k] = total;
    }
}

/* To 1e-5 by two Newton steps, which is several times as fast as dividing. */
STBC_INLINE vf reciprocal(vf x)
{
    const vf guess = (vf)(0x7ef311c7 - (vi)x), better = guess * (2 - x * guess);
    return better * (2 - x * better);
}

STBC_INLINE void measure_order(const stbc_distance_plan* plan, stbc_distance_row* row, int order,
                               int n_entries, bool two_by_two)
{
    vc entries[4], *value = two_by_two ? entries : row->work;
    vf sum[STBC_MAX_GRID] = {{0}};
    const float ceiling =
        powf(1e26f, 1 / (float)plan->n_rx); /* keeps its power clear of underflow */
    const int n_rx = plan->n_rx, n_grid = plan->n_grid;
    row->n_close = 0;

    for (int c = 0; c < row->end; c += LANES) {
        /* Rows of the smaller codes end soon enough. */
        if (n_entries > 16 && c % STBC_COLUMNS_BETWEEN_POLLS == 0 && stbc_stop_poll(plan->stop))
            break;
        const float* column =
            plan->columns +
            (size_t)(c / STBC_COLUMN_BLOCK) * (2 * n_entries + 1) * STBC_COLUMN_BLOCK +
            c % STBC_COLUMN_BLOCK;
        const vf index = v_from_int(vi_iota() + c);
        const vmask inside =
            v_le(v_set((float)row->first), index) & v_lt(index, v_set((float)row->end));
        vf e[STBC_MAX_ORDER + 1] = {{0}};
        for (int i = 0; i < n_entries; i++, column += 2 * STBC_COLUMN_BLOCK) {
            value[i] = (vc){v_load(column) + row->matrix[2 * i],
                            v_load(column + STBC_COLUMN_BLOCK) + row->matrix[2 * i + 1]};
            e[1] += power_of(value[i]);
        }
        sum_minors(plan->minors, order, two_by_two, value, e);

        /* Rounding moves a minor by some 1e-7 of |D|^order, and a rank is judged at 2e-6 of that.
         */
        vf margin = v_set(2e-11f);
        for (int k = 0; k < order; k++)
            margin *= e[1];
        const vf limit = v_sqrt(margin) + sqrtf(row->threshold);
        for (unsigned close = v_bits(inside & v_le(e[order], limit * limit)); close;
             close &= close - 1)
            row->close[row->n_close++] = c + __builtin_ctz(close);

        const vf weight = v_select(inside, v_load(column), v_set(0));
        for (int g = 0; g < n_grid; g++) {
            vf polynomial = e[order];
            for (int k = order - 1; k > 0; k--)
                polynomial = polynomial * plan->grid[g] + e[k];
            const vf factor = reciprocal(v_min(polynomial * plan->grid[g] + 1, v_set(ceiling)));
            vf term = weight * factor;
            if (n_rx == 2)
                term *= factor;
            else
                for (int r = 1; r < n_rx; r++)
                    term *= factor;
            sum[g] += term;
        }
    }
    for (int g = 0; g < n_grid; g++) {
        row->sum[g] = 0;
        for (int i = 0; i < LANES; i++)
            row->sum[g] += sum[g][i];
    }
}

static void measure(const stbc_distance_plan* plan, stbc_distance_row* row)
{
    const int order = plan->minors->order;
    if (LANES > 1 && order == 2 && plan->n_entries == 4)
        measure_order(plan, row, 2, 4, true);
    else if (LANES > 1 && order == 4 && plan->n_entries == 16)
        measure_order(plan, row, 4, 16, false);
    else
        measure_order(plan, row, order, plan->n_entries, false);
}

const stbc_distance_kernels STBC_KERNEL(stbc_distance_kernel) = {measure};
