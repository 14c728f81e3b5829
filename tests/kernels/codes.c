/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "codes.h"

#include <stdio.h>

#include "support/trial.h"

static void visit_once(stbc_code* code, void (*visit)(const stbc_code*, const char*))
{
    static int count;
    if (test_effort() < 1 && count++ % 3) { /* under emulation and the sanitizers */
        stbc_code_destroy(code);
        return;
    }
    char description[128];
    snprintf(description, sizeof description, "%s %s, %d symbols in %d by %d", stbc_code_name(code),
             stbc_qam_name(stbc_code_qam(code)), stbc_code_n_symbols(code), stbc_code_n_tx(code),
             stbc_code_n_slots(code));
    visit(code, description);
    stbc_code_destroy(code);
}

void for_each_code(void (*visit)(const stbc_code* code, const char* description))
{
    for (int qam = 2; qam <= 256; qam *= qam == 2 ? 2 : 4) {
        for (int i = 0; stbc_code_builtin_name(i); i++)
            visit_once(stbc_code_create(stbc_code_builtin_name(i), qam, NULL), visit);

        /* Users' codes: no structure, groups of three and of six, uneven groups, odd sizes, the
         * longest codeword, and a built-in code in disguise. */
        visit_once(random_code(1, 1, 1, 1, qam, 1), visit);
        visit_once(random_code(3, 3, 1, 1, qam, 2), visit);
        visit_once(random_code(3, 2, 2, 2, qam, 3), visit);
        visit_once(random_code(2, 3, 3, 3, qam, 4), visit);
        visit_once(random_code(6, 3, 2, 2, qam, 5), visit);
        visit_once(random_code(16, 4, 4, 1, qam, 6), visit);
        stbc_code* golden = stbc_code_create("golden", qam, NULL);
        visit_once(disguised_code(golden, 7), visit);
        stbc_code_destroy(golden);
    }
}
