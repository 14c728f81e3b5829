/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The soft-output decoder, against the BCJR algorithm over the whole trellis in double precision.
 */
#include <string.h>

#include "modem/format/coding.h"
#include "support/trial.h"
#include "unit.h"

#define MAX_STEPS (8 * (STBC_PACKET_MAX_BYTES + STBC_CRC_BYTES) + STBC_FEC_TAIL)
#define MAX_BITS (2 * MAX_STEPS + 2000)

static stbc_frame_format format;

/* The metric of the branch whose seven bits of register are `reg`. */
static double branch(const double llr[2], int reg)
{
    return __builtin_parity(reg & STBC_GENERATOR_A) * llr[0] +
           __builtin_parity(reg & STBC_GENERATOR_B) * llr[1];
}

/* Replaces llr [n_steps][2] by extrinsic LLRs. */
static void plain_bcjr(double (*llr)[2], int n_steps)
{
    static double alpha[MAX_STEPS + 1][64];
    double beta[64];
    for (int s = 0; s < 64; s++)
        alpha[0][s] = beta[s] = s ? -1e9 : 0;
    for (int t = 0; t < n_steps; t++)
        for (int s = 0; s < 64; s++)
            alpha[t + 1][s] = fmax(alpha[t][s / 2] + branch(llr[t], s),
                                   alpha[t][32 + s / 2] + branch(llr[t], 64 + s));
    for (int t = n_steps; t-- > 0;) {
        double before[64], best[2][2] = {{-1e18, -1e18}, {-1e18, -1e18}};
        for (int reg = 0; reg < 128; reg++) {
            const double rest = branch(llr[t], reg) + beta[reg % 64];
            before[reg / 2] = reg % 2 ? fmax(before[reg / 2], rest) : rest;
            for (int g = 0; g < 2; g++) {
                double* b =
                    &best[g][__builtin_parity(reg & (g ? STBC_GENERATOR_B : STBC_GENERATOR_A))];
                *b = fmax(*b, alpha[t][reg / 2] + rest);
            }
        }
        memcpy(beta, before, sizeof beta);
        for (int g = 0; g < 2; g++)
            llr[t][g] = fmax(-40, fmin(40, best[g][1] - best[g][0] - llr[t][g]));
    }
}

typedef struct {
    stbc_header header;
    stbc_frame_size size;
    int total;
    uint8_t payload[STBC_PACKET_MAX_BYTES], bits[MAX_BITS];
    float llr[MAX_BITS], extrinsic[MAX_BITS];
} packet;

/* LLRs of BPSK in noise, whose mean is `mean`, in the decoder's steps. */
static void make_packet(packet* p, stbc_fec fec, size_t length, double mean, uint64_t* seed)
{
    static uint8_t work[MAX_BITS];
    stbc_code* code = stbc_code_create("silver", random_uniform(seed) < 0.5 ? 4 : 16, NULL);
    p->header = (stbc_header){.version = 1, .n_tx = 2, .qam = 4, .fec = fec, .length = length};
    p->size = stbc_format_size(&format, code, fec, length);
    p->total = p->size.n_rows * p->size.row_bits;
    stbc_code_destroy(code);
    for (size_t i = 0; i < length; i++)
        p->payload[i] = (uint8_t)(256 * random_uniform(seed));
    stbc_coding_encode(&format, &p->header, p->size, p->payload, work, p->bits);
    for (int b = 0; b < p->total; b++) {
        stbc_cf64 noise;
        random_gaussians(seed, &noise, 1);
        const double llr = (p->bits[b] ? mean : -mean) + 2 * sqrt(fabs(mean)) * creal(noise);
        p->llr[b] = (float)fmax(-32, fmin(32, round(16 * llr) / 16));
    }
}

static int gcd(int a, int b) { return b ? gcd(b, a % b) : a; }

/* How many extrinsic LLRs differ from the plain decoder's. The order is that of air-format.md. */
static int count_differences(const packet* p)
{
    static double llr[MAX_STEPS][2];
    static int places[MAX_STEPS][2];
    const int row = p->size.row_bits,
              n_steps = 8 * ((int)p->header.length + STBC_CRC_BYTES) + STBC_FEC_TAIL;
    int64_t stride = 382 * row / 1000, sent = 0;
    while (gcd((int)stride, row) > 1)
        stride++;
    for (stride += 382 * p->size.n_rows / 1000 * row; gcd((int)stride, p->total) > 1;)
        stride += row;
    for (int i = 0; i < 2 * n_steps; i++) {
        const bool dropped = p->header.fec == STBC_FEC_3_4 && (i % 6 == 3 || i % 6 == 4);
        const int at = places[i / 2][i % 2] = dropped ? -1 : (int)(sent++ * stride % p->total);
        llr[i / 2][i % 2] =
            dropped ? 0 : p->llr[at] * (1.0 - 2 * format.prbs[at % STBC_PRBS_PERIOD]);
    }
    plain_bcjr(llr, n_steps);
    int differences = 0;
    for (int i = 0; i < 2 * n_steps; i++) {
        const int at = places[i / 2][i % 2];
        differences +=
            at >= 0 &&
            p->extrinsic[at] != llr[i / 2][i % 2] * (1 - 2 * format.prbs[at % STBC_PRBS_PERIOD]);
    }
    for (; sent < p->total; sent++) {
        const int64_t at = sent * stride % p->total;
        assert_true(p->extrinsic[at] == (p->bits[at] ? 40 : -40));
    }
    return differences;
}

static packet p;
static stbc_message message;
static stbc_soft_coding coding;

static bool decode(void)
{
    const bool intact =
        stbc_coding_decode_soft(&coding, &p.header, p.size, p.llr, p.extrinsic, &message);
    if (intact)
        assert_memory_equal(message.payload, p.payload, p.header.length);
    return intact;
}

/* Also with LLRs at their limit that all deny the packet, which stretches the metrics most. */
TEST(two_windows_are_exact)
{
    uint64_t seed = 1;
    for (int round = 0; round < 132; round++) {
        make_packet(&p, 1 + round % 2, 1 + round % 11, (double[]){0.1, 4, 100}[round % 3], &seed);
        for (int b = 0; round >= 66 && b < p.total; b++)
            p.llr[b] = random_uniform(&seed) < 0.5 ? -32 : 32;
        decode();
        assert_int_equal(count_differences(&p), 0);
    }
}

/* The means are where each code loses most packets of 1000 bytes: Eb/N0 = 1.8 and 2.6 dB. */
TEST(many_windows_nearly_always_give_the_same)
{
    uint64_t seed = 2;
    const size_t lengths[] = {12, 100, 251, 252, 571, 572, 1000, 1000, STBC_PACKET_MAX_BYTES};
    for (stbc_fec fec = STBC_FEC_1_2; fec <= STBC_FEC_3_4; fec++) {
        int differences = 0, total = 0;
        for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
            make_packet(&p, fec, lengths[i], fec == STBC_FEC_1_2 ? 3 : 5.5, &seed);
            decode();
            differences += count_differences(&p);
            total += p.total;
        }
        print_message("FEC %s: %d of %d differ\n", stbc_fec_name(fec), differences, total);
        assert_in_range(differences, 0, total / 200);
    }
}

TEST(the_message_is_corrected_and_checked)
{
    uint64_t seed = 3;
    for (int round = 0; round < 30; round++) {
        const stbc_fec fec = round % 3;
        const size_t length = round < 3 ? STBC_PACKET_MAX_BYTES : 1 + round * round;
        make_packet(&p, fec, length, fec == STBC_FEC_NONE ? 60 : 12, &seed);
        assert_true(decode());
        for (int b = 0; b < p.total; b++)
            assert_int_equal(p.llr[b] + p.extrinsic[b] > 0, p.bits[b]);
        make_packet(&p, fec, length, 0.2, &seed);
        assert_false(decode());
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_windows_are_exact),
        cmocka_unit_test(many_windows_nearly_always_give_the_same),
        cmocka_unit_test(the_message_is_corrected_and_checked),
    };
    if (!stbc_format_init(&format, 64, NULL) || !stbc_soft_coding_init(&coding, &format, NULL))
        return 1;
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    stbc_soft_coding_release(&coding);
    return failed;
}
