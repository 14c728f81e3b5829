/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The frame of docs/air-format.md: its tones, its known symbols and its sizes.
 *
 *     preamble | 4 training symbols | 4 header symbols | payload symbols
 *
 * Symbols are counted from the first training symbol, and tones from the lowest one in use. */
#ifndef STBC_MODEM_FORMAT_FORMAT_H
#define STBC_MODEM_FORMAT_FORMAT_H

#include <complex.h>
#include <math.h>
#include <stbc/code.h>
#include <stbc/packet.h>

#include "modem/format/sample_kernel.h"

#define STBC_MAX_FFT 256
#define STBC_MAX_TONES 208
#define STBC_MAX_PILOTS 16
#define STBC_PORTS 4 /* also the number of training symbols, and of header symbols */
#define STBC_HEAD_SYMBOLS (2 * STBC_PORTS) /* the head: training and header */
#define STBC_SEGMENTS 13                   /* of the preamble, each as long as a cyclic prefix */
#define STBC_PRBS_PERIOD 32767

extern const int8_t stbc_segment_sign[STBC_SEGMENTS];

typedef struct {
    int fft_size, prefix, symbol_length, preamble_length;
    int n_tones, n_data, n_pilots;
    stbc_simd simd;
    const stbc_sample_kernels* kernels;
    stbc_cf32 training[STBC_HEAD_SYMBOLS][STBC_MAX_TONES]; /* the first symbols' known values */
    int frequency[STBC_MAX_TONES];                         /* in subcarrier spacings */
    int data_tone[STBC_MAX_TONES], pilot_tone[STBC_MAX_PILOTS];
    /* The pseudo-random bits that scramble and train, and the first of them again. */
    uint8_t prbs[STBC_PRBS_PERIOD + 1];
} stbc_frame_format;

bool stbc_format_init(stbc_frame_format* format, int fft_size, stbc_error* error);

/* Whether the modem can carry the code. */
bool stbc_format_takes_code(const stbc_code* code, stbc_error* error);

/* Training, header and pilots are not space-time coded: each tone comes from one antenna at a time.
 */
static inline int stbc_port_of(int symbol, int tone) { return (symbol + tone) & (STBC_PORTS - 1); }
static inline int stbc_antenna_of(int symbol, int tone, int n_tx)
{
    return stbc_port_of(symbol, tone) % n_tx;
}

static inline stbc_cf32 stbc_qpsk(const uint8_t bits[2])
{
    static const stbc_cf32 points[4] = {(float)M_SQRT1_2 * (-1 - I), (float)M_SQRT1_2 * (-1 + I),
                                        (float)M_SQRT1_2 * (1 - I), (float)M_SQRT1_2 * (1 + I)};
    return points[2 * bits[0] + bits[1]];
}

/* The value of a training tone or a pilot. */
static inline stbc_cf32 stbc_known_value(const stbc_frame_format* format, int symbol, int tone)
{
    return stbc_qpsk(format->prbs + 2u * (symbol * format->n_tones + tone) % STBC_PRBS_PERIOD);
}

/* The payload is rows of codewords: one on each data tone, over T symbols. */
typedef struct {
    int n_rows, row_bits;
    int n_symbols; /* training and header included */
    size_t n_samples;
} stbc_frame_size;

stbc_frame_size stbc_format_size(const stbc_frame_format* format, const stbc_code* code,
                                 stbc_fec fec, size_t length);

/* The most bits that the rows of any packet hold. */
size_t stbc_format_max_bits(const stbc_frame_format* format);

/* The most symbols of any packet, training and header included. */
size_t stbc_format_max_symbols(const stbc_frame_format* format, bool custom_code);

#endif
