/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/format/format.h"

#include "code/code.h"
#include "core/error.h"
#include "core/memory.h"
#include "modem/fec/crc.h"
#include "modem/fec/fec.h"

#define PRBS_START 0x5a3c /* the first 15 bits, from the highest down */

const int8_t stbc_segment_sign[STBC_SEGMENTS] = {1, 1, -1, 1, 1, -1, 1, -1, -1, -1, -1, -1, 1};

static const int fft_sizes[] = {64, 128, STBC_MAX_FFT};

int stbc_packet_fft_size(int index)
{
    return index >= 0 && index < STBC_COUNT(fft_sizes) ? fft_sizes[index] : 0;
}

stbc_status stbc_packet_check_fft_size(int fft_size, stbc_error* error)
{
    char choices[64];
    for (int i = 0, used = 0; i < STBC_COUNT(fft_sizes); i++) {
        if (fft_size == fft_sizes[i])
            return STBC_OK;
        used += snprintf(choices + used, sizeof choices - used, i ? ", %d" : "%d", fft_sizes[i]);
    }
    return stbc_fail(error, STBC_ERROR_ARGUMENT, "unknown OFDM size %d; the choices are %s",
                     fft_size, choices);
}

bool stbc_format_init(stbc_frame_format* format, int fft_size, stbc_error* error)
{
    format->simd = STBC_SIMD_AUTO;
    if (stbc_packet_check_fft_size(fft_size, error) != STBC_OK ||
        stbc_simd_resolve(&format->simd, error) != STBC_OK)
        return false;
    format->kernels = STBC_PICK_KERNELS(stbc_sample_kernel, format->simd);
    format->fft_size = fft_size;
    format->prefix = fft_size / 4;
    format->symbol_length = fft_size + format->prefix;
    format->preamble_length = STBC_SEGMENTS * format->prefix;
    format->n_tones = 13 * fft_size / 16;
    format->n_data = format->n_pilots = 0;
    for (int u = 0; u < format->n_tones; u++) {
        format->frequency[u] = u - format->n_tones / 2 + (u >= format->n_tones / 2);
        if (u % 13 == 6)
            format->pilot_tone[format->n_pilots++] = u;
        else
            format->data_tone[format->n_data++] = u;
    }
    for (int i = 0; i <= STBC_PRBS_PERIOD; i++)
        format->prbs[i] =
            i < 15 ? PRBS_START >> (14 - i) & 1 : format->prbs[i - 14] ^ format->prbs[i - 15];
    for (int t = 0; t < STBC_HEAD_SYMBOLS; t++)
        for (int u = 0; u < format->n_tones; u++)
            format->training[t][u] = stbc_known_value(format, t, u);
    return true;
}

bool stbc_packet_carries_qam(int qam) { return qam == 4 || qam == 16 || qam == 64; }

bool stbc_format_takes_code(const stbc_code* code, stbc_error* error)
{
    if (!stbc_packet_carries_qam(code->qam)) {
        stbc_fail(error, STBC_ERROR_ARGUMENT,
                  "the packet modem does not carry %s; its QAM orders are 4, 16, 64",
                  stbc_qam_name(code->qam));
        return false;
    }
    if (code->n_tx > STBC_PACKET_MAX_TX || code->n_coordinates < code->n_slots) {
        stbc_fail(
            error, STBC_ERROR_ARGUMENT,
            "the modem takes codes of up to %d antennas and at least half a symbol per time slot; "
            "%s has %d antennas and %d symbols in %d slots",
            STBC_PACKET_MAX_TX, code->name, code->n_tx, code->n_symbols, code->n_slots);
        return false;
    }
    return true;
}

stbc_frame_size stbc_format_size(const stbc_frame_format* format, const stbc_code* code,
                                 stbc_fec fec, size_t length)
{
    stbc_frame_size size = {.row_bits = format->n_data * stbc_code_n_bits(code)};
    size.n_rows =
        (int)((stbc_fec_n_bits(fec, length + STBC_CRC_BYTES) + size.row_bits - 1) / size.row_bits);
    size.n_symbols = STBC_HEAD_SYMBOLS + size.n_rows * code->n_slots;
    size.n_samples = format->preamble_length + (size_t)size.n_symbols * format->symbol_length;
    return size;
}

size_t stbc_format_max_bits(const stbc_frame_format* format)
{
    return stbc_fec_n_bits(STBC_FEC_1_2, STBC_PACKET_MAX_BYTES + STBC_CRC_BYTES) +
           (size_t)format->n_data * STBC_MAX_BITS;
}

/* No built-in code is slower than one 4-QAM symbol per tone, and no other than half of that. */
size_t stbc_format_max_symbols(const stbc_frame_format* format, bool custom_code)
{
    const size_t bits = stbc_fec_n_bits(STBC_FEC_1_2, STBC_PACKET_MAX_BYTES + STBC_CRC_BYTES);
    return STBC_HEAD_SYMBOLS + bits / (format->n_data * (custom_code ? 1 : 2)) + STBC_MAX_SLOTS;
}
