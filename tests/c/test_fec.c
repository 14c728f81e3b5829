/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The convolutional code, against its definition and against a search of all messages. */
#include <limits.h>

#include "modem/format/coding.h"
#include "support/trial.h"
#include "unit.h"

/* An impulse gives the generators, 133 and 171, read from their highest bit. */
TEST(the_encoder_has_the_standard_generators)
{
    uint8_t sent[28];
    stbc_fec_encode(STBC_FEC_1_2, (const uint8_t[]){0x80}, 1, sent);
    for (int i = 0; i < 14; i++) {
        assert_int_equal(sent[2 * i], i < 7 ? 0133 >> (6 - i) & 1 : 0);
        assert_int_equal(sent[2 * i + 1], i < 7 ? 0171 >> (6 - i) & 1 : 0);
    }
    assert_int_equal(stbc_crc((uint8_t[]){"123456789"}, 9), 0xcbf43926);
}

#define N_BYTES 40000
#define N_BITS (16 * N_BYTES + 12)

static uint8_t bits[N_BITS];

static int score(stbc_fec fec, const uint8_t* bytes, size_t n_bytes, const int16_t* llr)
{
    stbc_fec_encode(fec, bytes, n_bytes, bits);
    int sum = 0;
    for (size_t b = 0, n = stbc_fec_n_bits(fec, n_bytes); b < n; b++)
        sum += bits[b] * llr[b];
    return sum;
}

static void decode(stbc_simd level, stbc_fec fec, int16_t* llr, size_t n_bytes, uint8_t* bytes)
{
    stbc_viterbi viterbi;
    assert_true(stbc_viterbi_init(&viterbi, n_bytes, level, NULL));
    stbc_fec_decode(&viterbi, fec, (stbc_interleaving){stbc_fec_n_bits(fec, n_bytes), 1}, llr,
                    n_bytes, bytes);
    stbc_viterbi_release(&viterbi);
}

static int16_t limited(double llr)
{
    return (int16_t)lround(fmax(-STBC_VITERBI_LIMIT, fmin(STBC_VITERBI_LIMIT, llr)));
}

/* Every second round has nearly all LLRs at the limit, which stretches the metrics most. */
TEST(viterbi_finds_the_best_of_all_messages)
{
    uint64_t seed = 1;
    stbc_viterbi viterbi;
    assert_true(stbc_viterbi_init(&viterbi, 2, STBC_SIMD_AUTO, NULL));
    for (int round = 0; round < 24; round++) {
        const stbc_fec fec = round % 3;
        int16_t llr[45];
        float scaled[44];
        for (int b = 0; b < 44; b++) {
            llr[b] = limited((random_uniform(&seed) - 0.5) * (round % 2 || !b ? 1e5 : 160));
            scaled[b] = ldexpf(llr[b], 5 * round - 60);
        }
        int best = INT_MIN;
        for (unsigned message = 0; message < 65536; message++) {
            const int sum = score(fec, (const uint8_t[]){message >> 8, message & 255}, 2, llr);
            best = sum > best ? sum : best;
        }
        uint8_t bytes[2];
        if (fec == STBC_FEC_1_2) {
            stbc_fec_decode_short(&viterbi, scaled, 2, bytes);
            assert_int_equal(score(fec, bytes, 2, llr), best);
        }
        for (stbc_simd level = STBC_SIMD_PLAIN; stbc_simd_supported(level); level++) {
            decode(level, fec, llr, 2, bytes);
            assert_int_equal(score(fec, bytes, 2, llr), best);
        }
    }
    stbc_viterbi_release(&viterbi);
}

static uint8_t sent[N_BYTES], decoded[N_BYTES];
static int16_t received[N_BITS + 1];

static void send(stbc_fec fec, size_t n_bytes, double eb_n0_db, uint64_t* seed)
{
    for (size_t i = 0; i < n_bytes; i++)
        sent[i] = (uint8_t)(256 * random_uniform(seed));
    stbc_fec_encode(fec, sent, n_bytes, bits);
    const double deviation = sqrt((fec == STBC_FEC_1_2 ? 2 : 4.0 / 3) / pow(10, eb_n0_db / 10));
    for (size_t b = 0; b < stbc_fec_n_bits(fec, n_bytes); b++) {
        stbc_cf64 noise;
        random_gaussians(seed, &noise, 1);
        received[b] = limited(30 * (2 * bits[b] - 1 + creal(noise) * deviation));
    }
}

/* The best score of any message, by the Viterbi algorithm over the whole trellis. */
static int best_score(stbc_fec fec, size_t n_bytes, const int16_t* llr)
{
    int metric[2][64];
    for (int s = 0; s < 64; s++)
        metric[0][s] = s ? INT_MIN / 2 : 0;
    for (size_t t = 0; t < 8 * n_bytes + 6; t++) {
        const int a = stbc_fec_sends(fec, t, 0) ? *llr++ : 0,
                  b = stbc_fec_sends(fec, t, 1) ? *llr++ : 0;
        for (int reg = 0; reg < 128; reg++) {
            const int sum = metric[t & 1][reg / 2] + a * __builtin_parity(reg & STBC_GENERATOR_A) +
                            b * __builtin_parity(reg & STBC_GENERATOR_B);
            if (reg < 64 || sum > metric[~t & 1][reg % 64])
                metric[~t & 1][reg % 64] = sum;
        }
    }
    return metric[0][0];
}

/* Where each code loses about half of its messages of 1000 bytes. */
TEST(cutting_the_trellis_into_windows_loses_next_to_nothing)
{
    uint64_t seed = 3;
    int missed = 0;
    for (size_t n_bytes = 1; n_bytes < 1200; n_bytes += 1 + n_bytes / 40) {
        for (stbc_fec fec = STBC_FEC_1_2; fec <= STBC_FEC_3_4; fec++) {
            send(fec, n_bytes, fec == STBC_FEC_1_2 ? 3 : 4, &seed);
            decode(STBC_SIMD_AUTO, fec, received, n_bytes, decoded);
            missed += score(fec, decoded, n_bytes, received) != best_score(fec, n_bytes, received);
        }
    }
    assert_int_equal(missed, 0);
}

/* The union bound gives a bit error rate of 5e-4 at Eb/N0 = 3 dB; the true one is a little lower.
 */
TEST(viterbi_has_the_textbook_error_rate)
{
    uint64_t seed = 2;
    send(STBC_FEC_1_2, N_BYTES, 3, &seed);
    decode(STBC_SIMD_AUTO, STBC_FEC_1_2, received, N_BYTES, decoded);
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
        cmocka_unit_test(cutting_the_trellis_into_windows_loses_next_to_nothing),
        cmocka_unit_test(viterbi_has_the_textbook_error_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
