/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Writes the text form. The stated sizes and the brackets make a truncated copy an error. */
#include <complex.h>
#include <string.h>

#include "code/file/text.h"

void stbc_text_write(const stbc_code* code, const char* comment, FILE* stream)
{
    fprintf(stream, STBC_TEXT_SIGNATURE " %d\n", STBC_TEXT_VERSION);
    while (comment && *comment) {
        const int length = (int)strcspn(comment, "\r\n");
        fprintf(stream, "#%s%.*s\n", length ? " " : "", length, comment);
        comment += length;
        comment += *comment == '\r';
        comment += *comment == '\n';
    }
    fprintf(stream, "n_symbols = %d\nn_tx = %d\nn_slots = %d\n", code->n_symbols, code->n_tx,
            code->n_slots);
    const stbc_cf64* entry = code->matrices;
    for (int k = 0; k < 2 * code->n_symbols; k++) {
        fprintf(stream, "\n# %s s%d\n", k % 2 ? "Im" : "Re", k / 2 + 1);
        for (int i = 0; i < code->n_tx; i++) {
            /* Adding 0 turns -0 into 0. */
            for (int t = 0; t < code->n_slots; t++, entry++)
                fprintf(stream, "%s%.17g%+.17gi",
                        t   ? ", "
                        : i ? " "
                            : "[",
                        creal(*entry) + 0.0, cimag(*entry) + 0.0);
            fputs(i + 1 < code->n_tx ? "\n" : "]\n", stream);
        }
    }
}
