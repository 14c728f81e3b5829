/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modem's transforms beside another user of FFTW, and its phasors against the C library's. */
#include "modem/format/ofdm.h"

#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "unit.h"

static bool has_threads(fftwf_plan plan)
{
    char* text = fftwf_sprint_plan(plan);
    const bool found = strstr(text, "-thr-") != NULL;
    free(text);
    return found;
}

TEST(plans_do_not_inherit_threads)
{
    static stbc_frame_format format;
    stbc_ofdm ofdm;
    assert_true(fftwf_init_threads() && stbc_format_init(&format, STBC_MAX_FFT, NULL));
    fftwf_plan_with_nthreads(4);
    assert_true(stbc_ofdm_init(&ofdm, &format, false, NULL));
    fftwf_plan other =
        fftwf_plan_dft_1d(STBC_MAX_FFT, ofdm.in, ofdm.out, FFTW_FORWARD, FFTW_ESTIMATE);
    assert_false(has_threads(ofdm.plan));
    assert_true(has_threads(other));
    fftwf_destroy_plan(other);
    stbc_ofdm_release(&ofdm);
}

TEST(phasors_are_exact_to_single_precision)
{
    for (int n = 0; n <= 200; n++) {
        const double step = (n - 100) * 0.004;
        stbc_cf32 x[200];
        assert_near(cabs(stbc_phasor(step) - cexp(I * step)), 0, 5e-8);
        stbc_fill_phasors(step, n % 5 - 2, n, x);
        for (int i = 0; i < n; i++)
            assert_near(cabs(x[i] - cexp(I * step * (n % 5 - 2 + i))), 0, 5e-8);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plans_do_not_inherit_threads),
        cmocka_unit_test(phasors_are_exact_to_single_precision),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
