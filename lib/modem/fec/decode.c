/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lays a message's LLRs out as the windows of a trellis, and collects what the kernels decide. */
#include <string.h>

#include "core/memory.h"
#include "modem/fec/fec.h"

/* Paths that stay apart for longer than this are too rare to matter. Puncturing makes them longer.
 */
static int overlap_for(stbc_fec fec) { return fec == STBC_FEC_3_4 ? 144 : 64; }

static int length_for(stbc_fec fec, size_t n_bytes)
{
    return STBC_MAX(overlap_for(fec), 8 * ((int)n_bytes / STBC_WINDOWS + 1));
}

bool stbc_viterbi_init(stbc_viterbi* viterbi, size_t max_bytes, stbc_simd simd, stbc_error* error)
{
    const size_t length = STBC_MAX(length_for(STBC_FEC_3_4, max_bytes), 8 * STBC_SHORT_MESSAGE + 8),
                 size = sizeof(stbc_across_windows);
    *viterbi = (stbc_viterbi){
        .trellis = {.llr = stbc_alloc(2 * length, size, error),
                    .bytes = stbc_alloc(length / 8, size, error),
                    .work = stbc_alloc(length / 8 * STBC_STATES, size, error)},
        .places = stbc_alloc(2 * length * STBC_WINDOWS, sizeof *viterbi->places, error)};
    if (!viterbi->trellis.llr || !viterbi->trellis.bytes || !viterbi->trellis.work ||
        !viterbi->places || stbc_simd_resolve(&simd, error) != STBC_OK)
        return false;
    viterbi->llr = STBC_PICK_KERNELS(stbc_llr_kernel, simd);
    viterbi->hard = STBC_PICK_KERNELS(stbc_viterbi_kernel, simd);
    viterbi->soft = STBC_PICK_KERNELS(stbc_bcjr_kernel, simd);
    return true;
}

void stbc_viterbi_release(stbc_viterbi* viterbi)
{
    stbc_free(viterbi->trellis.llr);
    stbc_free(viterbi->trellis.bytes);
    stbc_free(viterbi->trellis.work);
    stbc_free(viterbi->places);
}

static void collect_bytes(const stbc_trellis* trellis, size_t n_bytes, uint8_t* restrict bytes)
{
    const size_t per_window = trellis->length / 8;
    for (size_t w = 0, first = 0; first < n_bytes; w++, first += per_window)
        for (size_t k = 0; k < STBC_MIN(per_window, n_bytes - first); k++)
            bytes[first + k] = (uint8_t)trellis->bytes[k][w];
}

/* In one window, which leaves `places` to the payloads between the headers. */
void stbc_fec_decode_short(stbc_viterbi* viterbi, const float* llr, size_t n_bytes, uint8_t* bytes)
{
    static const uint8_t no_flips[16 * (STBC_SHORT_MESSAGE + 1)];
    int16_t whole[sizeof no_flips] = {0};
    stbc_trellis* trellis = &viterbi->trellis;
    trellis->n_steps = 8 * (int)n_bytes + STBC_FEC_TAIL;
    trellis->length = 8 * (int)n_bytes + 8;
    const size_t n = 2 * (size_t)trellis->n_steps;
    viterbi->llr->quantise(llr, STBC_VITERBI_LIMIT / viterbi->llr->peak(llr, n), no_flips, n,
                           whole);
    memset(trellis->llr, 0, 2 * sizeof *trellis->llr * trellis->length);
    for (size_t i = 0; i < n; i++)
        trellis->llr[i][0] = whole[i];
    viterbi->hard->decode(trellis);
    collect_bytes(trellis, n_bytes, bytes);
}

/* A bit that is not sent has the place after the last. */
static void find_places(stbc_viterbi* viterbi)
{
    const stbc_interleaving order = viterbi->order;
    const stbc_fec fec = viterbi->fec;
    const int length = viterbi->trellis.length, n_steps = viterbi->trellis.n_steps;
    size_t place = 0;
    for (int w = 0, step = 0; w < STBC_WINDOWS; w++) {
        for (int t = 0; t < length; t++, step++) {
            for (int generator = 0; generator < 2; generator++) {
                const bool sent = step < n_steps && stbc_fec_sends(fec, step, generator);
                viterbi->places[(2 * t + generator) * STBC_WINDOWS + w] =
                    sent ? place : order.total;
                place = sent ? stbc_next_place(order, place) : place;
            }
        }
    }
}

static void deinterleave(stbc_viterbi* viterbi, stbc_fec fec, stbc_interleaving order, int16_t* llr,
                         size_t n_bytes)
{
    stbc_trellis* trellis = &viterbi->trellis;
    trellis->n_steps = 8 * (int)n_bytes + STBC_FEC_TAIL;
    trellis->length = length_for(fec, n_bytes);
    trellis->overlap = overlap_for(fec);
    if (fec != viterbi->fec || n_bytes != viterbi->n_bytes || order.total != viterbi->order.total ||
        order.stride != viterbi->order.stride) {
        viterbi->fec = fec;
        viterbi->n_bytes = n_bytes;
        viterbi->order = order;
        find_places(viterbi);
    }
    llr[order.total] = 0;
    for (int i = 0; i < 2 * trellis->length; i++) {
        const uint32_t* places = viterbi->places + i * STBC_WINDOWS;
#pragma GCC unroll 32
        for (int w = 0; w < STBC_WINDOWS; w++)
            trellis->llr[i][w] = llr[places[w]];
    }
}

static void fill_with_zero_bits(int16_t* llr, size_t total)
{
    for (size_t i = 0; i < total; i++)
        llr[i] = -STBC_EXTRINSIC_LIMIT;
}

static void interleave(const stbc_viterbi* viterbi, int16_t* llr)
{
    const stbc_trellis* trellis = &viterbi->trellis;
    for (int i = 0; i < 2 * trellis->length; i++) {
        const uint32_t* places = viterbi->places + i * STBC_WINDOWS;
#pragma GCC unroll 32
        for (int w = 0; w < STBC_WINDOWS; w++)
            llr[places[w]] = trellis->llr[i][w];
    }
}

static void decode_uncoded(stbc_interleaving order, const int16_t* llr, size_t n_bytes,
                           uint8_t* bytes)
{
    for (size_t k = 0, place = 0; k < n_bytes; k++) {
        unsigned byte = 0;
        for (int bit = 0; bit < 8; bit++, place = stbc_next_place(order, place))
            byte = byte << 1 | (llr[place] > 0);
        bytes[k] = (uint8_t)byte;
    }
}

void stbc_fec_decode(stbc_viterbi* viterbi, stbc_fec fec, stbc_interleaving order, int16_t* llr,
                     size_t n_bytes, uint8_t* bytes)
{
    if (fec == STBC_FEC_NONE) {
        decode_uncoded(order, llr, n_bytes, bytes);
        return;
    }
    deinterleave(viterbi, fec, order, llr, n_bytes);
    viterbi->hard->decode(&viterbi->trellis);
    collect_bytes(&viterbi->trellis, n_bytes, bytes);
}

void stbc_fec_decode_soft(stbc_viterbi* viterbi, stbc_fec fec, stbc_interleaving order,
                          int16_t* llr, size_t n_bytes, uint8_t* bytes)
{
    if (fec == STBC_FEC_NONE) {
        decode_uncoded(order, llr, n_bytes, bytes);
        fill_with_zero_bits(llr, order.total);
        for (size_t i = 0, place = 0; i < 8 * n_bytes; i++, place = stbc_next_place(order, place))
            llr[place] = 0;
        return;
    }
    deinterleave(viterbi, fec, order, llr, n_bytes);
    viterbi->soft->decode(&viterbi->trellis);
    collect_bytes(&viterbi->trellis, n_bytes, bytes);
    fill_with_zero_bits(llr, order.total);
    interleave(viterbi, llr);
}
