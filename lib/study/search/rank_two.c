/* SPDX-License-Identifier: GPL-3.0-or-later */
/* With quaternions s = (s1, s2), t = (s3, s4) and y, z likewise from the second layer, a difference
 * is [ a  -b* ]     a = s + y,  b = t + z, [ c   d* ]     d = s - y,  c = t - z, where * conjugates
 * each complex entry. Its rank is 2 or 4, and 2 needs |a| |d| = |b| |c|. The left side depends on s
 * alone and the right on t alone, so most pairs are ruled out by one comparison. */
#include "study/search/rank_two.h"

#include <complex.h>
#include <math.h>

#include "code/code.h"

#define N_QUATERNIONS 81 /* with four steps of -1, 0 or 1 */
#define ZERO (N_QUATERNIONS / 2)
#define NEAR 1e-4f /* products reach 144, in single precision */
#define TOLERANCE 1e-9

/* The first column of an Alamouti block. */
typedef struct {
    stbc_cf64 top, bottom;
} quaternion;

static double norm_of(quaternion q)
{
    return creal(q.top * conj(q.top) + q.bottom * conj(q.bottom));
}
static quaternion sum_of(quaternion p, double sign, quaternion q)
{
    return (quaternion){p.top + sign * q.top, p.bottom + sign * q.bottom};
}
static quaternion starred(quaternion q) { return (quaternion){conj(q.top), conj(q.bottom)}; }

static quaternion product_of(quaternion p, quaternion q)
{
    return (quaternion){p.top * q.top - conj(p.bottom) * q.bottom,
                        p.bottom * q.top + conj(p.top) * q.bottom};
}

/* Given |a| |d| = |b| |c|: whether |a|^2 times the Schur complement, |a|^2 d* + c a^H b*, is zero.
 */
static bool is_singular(quaternion s, quaternion t, quaternion y, quaternion z)
{
    const quaternion a = sum_of(s, 1, y), adjoint = {conj(a.top), -a.bottom};
    if (norm_of(a) < TOLERANCE)
        return norm_of(sum_of(t, 1, z)) * norm_of(sum_of(t, -1, z)) < TOLERANCE;
    const quaternion through =
        product_of(sum_of(t, -1, z), product_of(adjoint, starred(sum_of(t, 1, z))));
    return norm_of(sum_of(through, norm_of(a), starred(sum_of(s, -1, y)))) < TOLERANCE * TOLERANCE;
}

/* The lowest digit in base 3. */
static int step_of(int index) { return index % 3 - 1; }

/* |s + y|^2 |s - y|^2. Step i is the negative of step 80 - i, and gives the same; step 40 is zero.
 */
static void fill_products(const quaternion* steps, quaternion y, float* product)
{
    for (int i = 0; i <= ZERO; i++) {
        const double along = creal(steps[i].top * conj(y.top) + steps[i].bottom * conj(y.bottom));
        const double both = norm_of(steps[i]) + norm_of(y);
        product[i] = (float)(both * both - 4 * along * along);
    }
}

static uint64_t count_first_layers(const quaternion* steps, quaternion y, quaternion z)
{
    float left[ZERO + 1], right[ZERO + 1];
    fill_products(steps, y, left);
    fill_products(steps, z, right);

    uint64_t count = 0;
    for (int i = 0; i <= ZERO; i++) {
        int near = 0;
        for (int j = 0; j <= ZERO; j++)
            near += fabsf(left[i] - right[j]) <= NEAR;
        for (int j = 0; near > 0; j++) {
            if (fabsf(left[i] - right[j]) > NEAR)
                continue;
            near--;
            for (int flip_s = 0; flip_s <= (i < ZERO); flip_s++)
                for (int flip_t = 0; flip_t <= (j < ZERO); flip_t++)
                    count += is_singular(steps[flip_s ? 2 * ZERO - i : i],
                                         steps[flip_t ? 2 * ZERO - j : j], y, z);
        }
    }
    return count;
}

uint64_t stbc_count_rank_two(const stbc_code* code)
{
    quaternion steps[N_QUATERNIONS];
    for (int i = 0; i < N_QUATERNIONS; i++)
        steps[i] =
            (quaternion){step_of(i) + I * step_of(i / 3), step_of(i / 9) + I * step_of(i / 27)};

    /* The second layer's first column is (y, -z). Its negatives give as many events, and zero is no
     * event. */
    const double scale = 1 / creal(code->matrices[0]);
    const int zero = N_QUATERNIONS * N_QUATERNIONS / 2;
    uint64_t count = 0;
    for (int second = 0; second <= zero; second++) {
        stbc_cf64 column[4] = {0};
        for (int k = 0, rest = second; k < 8; k++, rest /= 3)
            for (int row = 0; row < 4; row++)
                column[row] += scale * step_of(rest) * stbc_code_matrix(code, 8 + k)[4 * row];
        count +=
            (second < zero ? 2 : 1) * count_first_layers(steps, (quaternion){column[0], column[1]},
                                                         (quaternion){-column[2], -column[3]});
    }
    return count - 1;
}
