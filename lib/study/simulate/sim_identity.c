/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/simulate/sim_identity.h"

#include <complex.h>
#include <inttypes.h>
#include <liquid/liquid.h>
#include <stdio.h>

#include "code/code.h"

const char* const stbc_setting_names[STBC_N_SETTINGS] = {
    "seed",     "n-rx",           "method",         "work-limit",
    "k-factor", "tx-correlation", "rx-correlation", "estimation-error"};

stbc_sim_settings stbc_sim_settings_of(const stbc_simulator_config* config)
{
    stbc_sim_settings s = {0};
    const size_t size = sizeof s.value[0];
    const int64_t limit = config->decoder.work_limit;
    snprintf(s.value[0], size, "%" PRIu64, config->seed);
    snprintf(s.value[1], size, "%d", config->decoder.n_rx);
    snprintf(s.value[2], size, "%s", stbc_method_name(config->decoder.method));
    if (limit > 0)
        snprintf(s.value[3], size, "%" PRId64, limit);
    else
        snprintf(s.value[3], size, "%s", limit == STBC_WORK_AUTO ? "auto" : "exact");
    const stbc_sim_channel* c = &config->channel;
    const double reals[] = {c->k_factor, c->tx_correlation, c->rx_correlation, c->estimation_error};
    for (int i = 0; i < 4; i++)
        snprintf(s.value[4 + i], size, "%.15g", reals[i] + 0.0);
    return s;
}

uint32_t stbc_checksum(const void* data, size_t size)
{
    return crc_generate_key(LIQUID_CRC_32, (unsigned char*)data, (unsigned)size);
}

static uint8_t* put_word(uint8_t* to, long value)
{
    for (int i = 0; i < 4; i++)
        *to++ = (uint8_t)((uint32_t)value >> 8 * i);
    return to;
}

uint32_t stbc_code_fingerprint(const stbc_code* code)
{
    uint8_t bytes[12 + 8 * STBC_MAX_COORDINATES * STBC_MAX_ENTRIES];
    uint8_t* end = put_word(put_word(put_word(bytes, code->qam), code->n_tx), code->n_slots);
    for (int i = 0; i < 2 * code->n_symbols * code->n_tx * code->n_slots; i++) {
        end = put_word(end, lround(1e6 * creal(code->matrices[i])));
        end = put_word(end, lround(1e6 * cimag(code->matrices[i])));
    }
    return stbc_checksum(bytes, end - bytes);
}
