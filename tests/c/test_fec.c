/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The convolutional code, against its definition and against a search of all messages. */
#include "modem/format/coding.h"
#include "support/trial.h"
#include "unit.h"

/* An impulse gives the generators, 133 and 171, read from their highest bit. */
TEST(the_encoder_has_the_standard_generators)
{
    uint8_t bits[28];
    stbc_fec_encode(STBC_FEC_1_2, (const uint8_t[]){0x80}, 1, bits);
    for (int i = 0; i < 14; i++) {
        assert_int_equal(bits[2 * i], i < 7 ? 0133 >> (6 - i) & 1 : 0);
        assert_int_equal(bits[2 * i + 1], i < 7 ? 0171 >> (6 - i) & 1 : 0);
    }
    assert_int_equal(stbc_crc((uint8_t[]){"123456789"}, 9), 0xcbf43926);
}

static double score(stbc_fec fec, const uint8_t* bytes, const float* llr)
{
    uint8_t bits[44];
    stbc_fec_encode(fec, bytes, 2, bits);
    double sum = 0;
    for (size_t b = 0; b < stbc_fec_n_bits(fec, 2); b++)
        sum += bits[b] ? llr[b] : -llr[b];
    return sum;
}

TEST(viterbi_finds_the_best_of_all_messages)
{
    uint64_t seed = 1;
    for (int round = 0; round < 24; round++) {
        const stbc_fec fec = round % 3;
        float llr[44];
        for (int b = 0; b < 44; b++)
            llr[b] = (float)(2 * random_uniform(&seed) - 1);
        double best = -INFINITY;
        for (unsigned message = 0; message < 65536; message++)
            best = fmax(best, score(fec, (const uint8_t[]){message >> 8, message & 255}, llr));

        for (stbc_simd level = STBC_SIMD_PLAIN; stbc_simd_supported(level); level++) {
            stbc_viterbi viterbi;
            uint8_t bytes[2];
            assert_true(stbc_viterbi_init(&viterbi, 2, level, NULL));
            stbc_fec_decode(&viterbi, fec, llr, 2, bytes);
            assert_near(score(fec, bytes, llr), best, 0.02);
            stbc_viterbi_release(&viterbi);
        }
    }
}

#define N_BYTES 40000

/* The union bound gives a bit error rate of 5e-4 at Eb/N0 = 3 dB; the true one is a little lower.
 */
TEST(viterbi_has_the_textbook_error_rate)
{
    static uint8_t sent[N_BYTES], decoded[N_BYTES], bits[16 * N_BYTES + 12];
    static float llr[16 * N_BYTES + 12];
    uint64_t seed = 2;
    for (int i = 0; i < N_BYTES; i++)
        sent[i] = (uint8_t)(256 * random_uniform(&seed));
    stbc_fec_encode(STBC_FEC_1_2, sent, N_BYTES, bits);
    for (size_t b = 0; b < sizeof bits; b++) {
        stbc_cf64 noise;
        random_gaussians(&seed, &noise, 1);
        llr[b] = (float)(2 * bits[b] - 1 + creal(noise) * sqrt(2 / pow(10, 0.3)));
    }
    stbc_viterbi viterbi;
    assert_true(stbc_viterbi_init(&viterbi, N_BYTES, STBC_SIMD_AUTO, NULL));
    stbc_fec_decode(&viterbi, STBC_FEC_1_2, llr, N_BYTES, decoded);
    stbc_viterbi_release(&viterbi);
    int errors = 0;
    for (int i = 0; i < N_BYTES; i++)
        errors += __builtin_popcount(decoded[i] ^ sent[i]);
    assert_near(errors / (8.0 * N_BYTES), 4e-4, 2.5e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_encoder_has_the_standard_generators),
        cmocka_unit_test(viterbi_finds_the_best_of_all_messages),
        cmocka_unit_test(viterbi_has_the_textbook_error_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
