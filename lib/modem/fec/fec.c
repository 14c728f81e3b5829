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
