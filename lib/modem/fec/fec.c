/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/fec/fec.h"

#include "code/bits.h"
#include "core/error.h"
#include "core/memory.h"

static const char* const names[] = {"none", "1/2", "3/4"};

const char* stbc_fec_name(stbc_fec fec)
{
    return (unsigned)fec < (unsigned)STBC_COUNT(names) ? names[fec] : "unknown";
}

stbc_status stbc_fec_from_name(const char* name, stbc_fec* fec, stbc_error* error)
{
    const int index = stbc_choose("FEC", name, names, STBC_COUNT(names), error);
    if (index < 0)
        return STBC_ERROR_ARGUMENT;
    *fec = (stbc_fec)index;
    return STBC_OK;
}

static size_t steps_for(size_t n_bytes) { return 8 * n_bytes + STBC_FEC_TAIL; }

size_t stbc_fec_n_bits(stbc_fec fec, size_t n_bytes)
{
    const size_t steps = steps_for(n_bytes);
    return fec == STBC_FEC_NONE  ? 8 * n_bytes
           : fec == STBC_FEC_1_2 ? 2 * steps
                                 : steps + (steps + 2) / 3;
}

void stbc_fec_encode(stbc_fec fec, const uint8_t* bytes, size_t n_bytes, uint8_t* bits)
{
    if (fec == STBC_FEC_NONE) {
        stbc_unpack_fields(bytes, 8 * n_bytes, 1, bits);
        return;
    }
    unsigned history = 0;
    for (size_t step = 0; step < steps_for(n_bytes); step++) {
        history = history << 1 | (step < 8 * n_bytes ? bytes[step / 8] >> (7 - step % 8) & 1 : 0);
        if (stbc_fec_sends(fec, step, 0))
            *bits++ = __builtin_parity(history & STBC_GENERATOR_A);
        if (stbc_fec_sends(fec, step, 1))
            *bits++ = __builtin_parity(history & STBC_GENERATOR_B);
    }
}

bool stbc_viterbi_init(stbc_viterbi* viterbi, size_t max_bytes, stbc_simd simd, stbc_error* error)
{
    viterbi->llr = stbc_alloc(2 * steps_for(max_bytes), sizeof *viterbi->llr, error);
    viterbi->history = stbc_alloc(max_bytes, sizeof *viterbi->history, error);
    if (!viterbi->llr || !viterbi->history || stbc_simd_resolve(&simd, error) != STBC_OK)
        return false;
    viterbi->kernels = STBC_PICK_KERNELS(stbc_viterbi_kernel, simd);
    return true;
}

void stbc_viterbi_release(stbc_viterbi* viterbi)
{
    stbc_free(viterbi->llr);
    stbc_free(viterbi->history);
}

void stbc_fec_decode(stbc_viterbi* viterbi, stbc_fec fec, const float* llr, size_t n_bytes,
                     uint8_t* bytes)
{
    if (fec == STBC_FEC_NONE) {
        for (size_t bit = 0; bit < 8 * n_bytes; bit++)
            bytes[bit / 8] = (uint8_t)((bit % 8 ? bytes[bit / 8] << 1 : 0) | (llr[bit] > 0));
        return;
    }
    for (size_t step = 0; fec == STBC_FEC_3_4 && step < steps_for(n_bytes); step++) {
        viterbi->llr[2 * step] = stbc_fec_sends(fec, step, 0) ? *llr++ : 0;
        viterbi->llr[2 * step + 1] = stbc_fec_sends(fec, step, 1) ? *llr++ : 0;
    }
    viterbi->kernels->forward(fec == STBC_FEC_3_4 ? viterbi->llr : llr, n_bytes, viterbi->llr,
                              viterbi->history);

    /* The tail ends in state 0, and a byte's first six bits are the state after the byte before. */
    for (size_t k = n_bytes, state = 0; k-- > 0; state = bytes[k] >> 2)
        bytes[k] = viterbi->history[k][state];
}
