/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Prints the library's codes, QAM orders and FFT sizes as CMake variables, for the menus in the
 * *.yml.in files. */
#include <ctype.h>
#include <stbc/stbc.h>
#include <stdlib.h>
#include <string.h>

#define MAX_QAM (1 << 16)

/* A code's title is its name with a capital, but for these. */
static const char* const spellings[][2] = {
    {"siso", "SISO"},
    {"vblast", "V-BLAST"},
    {"sezginer-sari", "Sezginer-Sari"},
    {"bhv", "BHV"},
    {"bhv-perfect", "BHV perfect"},
    {"djabba", "DjABBA"},
    {"perfect2", "Perfect 2-layer"},
    {"srinath-rajan", "Srinath-Rajan"},
};

static void print_title(const char* name)
{
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        if (strcmp(name, spellings[i][0]) == 0) {
            fputs(spellings[i][1], stdout);
            return;
        }
    }
    printf("%c%s", toupper(name[0]), name + 1);
}

int main(void)
{
    for (int i = 0; stbc_code_builtin_name(i); i++) {
        const char* name = stbc_code_builtin_name(i);
        stbc_code* code = stbc_code_create(name, 4, NULL);
        if (!code)
            return EXIT_FAILURE;
        const int n_tx = stbc_code_n_tx(code);
        stbc_code_destroy(code);
        printf("list(APPEND codes %s)\nlist(APPEND n_txs %d)\n", name, n_tx);
        printf("list(APPEND labels \"");
        print_title(name);
        printf(" (%d TX)\")\n", n_tx);
    }
    for (int qam = 2; qam <= MAX_QAM; qam *= 2) {
        if (stbc_qam_name(qam))
            printf("list(APPEND qams %d)\nlist(APPEND qam_labels %s)\n", qam, stbc_qam_name(qam));
        if (stbc_packet_carries_qam(qam))
            printf("list(APPEND packet_qams %d)\n", qam);
    }
    for (int i = 0; stbc_packet_fft_size(i); i++)
        printf("list(APPEND fft_sizes %d)\n", stbc_packet_fft_size(i));
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
