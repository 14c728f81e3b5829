/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/modes.h"

#include "code/code.h"

static stbc_decoder* make_decoder(const stbc_modes* modes, const stbc_code* code,
                                  stbc_method method, stbc_error* error)
{
    stbc_decoder_config config = stbc_decoder_defaults(modes->n_rx);
    config.method = method;
    config.work_limit = modes->work_limit;
    return stbc_decoder_create(code, &config, error);
}

bool stbc_modes_init(stbc_modes* modes, const stbc_packet_rx_config* config, stbc_error* error)
{
    modes->n_rx = config->n_rx;
    modes->work_limit = config->work_limit;
    if (config->custom_code) {
        modes->custom_code = stbc_format_takes_code(config->custom_code, error)
                                 ? stbc_code_copy(config->custom_code, error)
                                 : NULL;
        if (!modes->custom_code)
            return false;
    }

    /* One decoder now, so that a bad argument is refused here and not with every packet. */
    stbc_mode* first = &modes->modes[0][0];
    first->code = stbc_code_create(stbc_code_builtin_name(0), 4, error);
    first->ml = first->code ? make_decoder(modes, first->code, STBC_ML, error) : NULL;
    return first->ml != NULL;
}

void stbc_modes_release(stbc_modes* modes)
{
    for (int c = 0; c <= STBC_CUSTOM_CODE; c++) {
        for (int q = 0; q < 3; q++) {
            stbc_code_destroy(modes->modes[c][q].code);
            stbc_decoder_destroy(modes->modes[c][q].ml);
            stbc_decoder_destroy(modes->modes[c][q].mmse);
        }
    }
    stbc_code_destroy(modes->custom_code);
}

static stbc_code* make_code(const stbc_modes* modes, const stbc_header* header)
{
    const stbc_code* custom = modes->custom_code;
    if (header->code != STBC_CUSTOM_CODE)
        return stbc_code_builtin_name(header->code)
                   ? stbc_code_create(stbc_code_builtin_name(header->code), header->qam, NULL)
                   : NULL;
    stbc_code* code =
        custom ? stbc_code_from_matrices(custom->matrices, custom->n_coordinates, custom->n_tx,
                                         custom->n_slots, header->qam, NULL)
               : NULL;
    if (code)
        stbc_code_set_name(code, custom->name);
    return code;
}

const stbc_mode* stbc_modes_find(stbc_modes* modes, const stbc_header* header)
{
    stbc_mode* mode = &modes->modes[header->code][__builtin_ctz(header->qam) / 2 - 1];
    if (!mode->code)
        mode->code = make_code(modes, header);
    if (!mode->code || mode->code->n_tx != header->n_tx)
        return NULL;
    if (!mode->ml)
        mode->ml = make_decoder(modes, mode->code, STBC_ML, NULL);
    if (!mode->mmse)
        mode->mmse = make_decoder(modes, mode->code, STBC_MMSE, NULL);
    return mode->ml && mode->mmse ? mode : NULL;
}
