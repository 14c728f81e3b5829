/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A space-time block code with its QAM order: X = sum_k x_k B_k, over the real coordinates
 * x = (Re s1, Im s1, Re s2, ...). X is n_tx by T. A code never changes, so threads may share it. */
#ifndef STBC_CODE_H
#define STBC_CODE_H

#include <stbc/error.h>
#include <stdio.h>

STBC_BEGIN_DECLS

typedef struct stbc_code stbc_code;

/* The name of built-in code number `index`, or NULL past the last. */
STBC_API const char* stbc_code_builtin_name(int index);

/* "BPSK" for the QAM order 2, then "4-QAM", "16-QAM", "64-QAM" and "256-QAM"; NULL for any other.
 * BPSK symbols are -1 and +1, so only the real coordinates of a code carry bits. */
STBC_API const char* stbc_qam_name(int qam);

/* The order for a name such as "16", "16QAM", "16-QAM", "qam16", "QPSK" or "BPSK", in any case. */
STBC_API stbc_status stbc_qam_from_name(const char* name, int* qam, stbc_error* error);

/* Whether n symbols stray from the points of that order, which are all that a decoder can return.
 * If so, `advice` gets a sentence for the user on what would fit. It looks at about a hundred of
 * the symbols, and passes over zeros. */
STBC_API bool stbc_symbols_are_off_grid(int qam, const stbc_cf32* symbols, size_t n, char* advice,
                                        size_t size);

/* The built-in code of that name, or else the code file at that path, or else the built-in code
 * whose name differs only in letter case. In all constructors qam is 2, 4, 16, 64 or 256. */
STBC_API stbc_code* stbc_code_create(const char* name, int qam, stbc_error* error);

#define STBC_MAX_CODE_FILE_SIZE (1 << 20) /* bytes */

/* A code file in any form of docs/code-files.md, as its content shows. "FILE:NAME" picks one of
 * several variables. The code takes the file's name. stbc_code_parse() reads a file from memory,
 * except for MATLAB's -v7.3. */
STBC_API stbc_code* stbc_code_load(const char* path, int qam, stbc_error* error);
STBC_API stbc_code* stbc_code_parse(const void* bytes, size_t size, int qam, stbc_error* error);

/* Writes a code file in full precision, and flushes the stream. The comment may have several lines
 * or be NULL, and goes into the text form only. */
STBC_API stbc_status stbc_code_write(const stbc_code* code, bool as_npy, const char* comment,
                                     FILE* stream, stbc_error* error);

/* A code from dispersion matrices [n_matrices][n_tx][n_slots] at any overall scale. Those that
 * carry bits must be linearly independent over the reals, and n_matrices = 2 kappa. Those of
 * stbc_code_matrices() are kept bit for bit. */
STBC_API stbc_code* stbc_code_from_matrices(const stbc_cf64* matrices, int n_matrices, int n_tx,
                                            int n_slots, int qam, stbc_error* error);

/* Family I, from {phi1, phi2} with |phi1|^2 + |phi2|^2 = 1:
 * A(s1, s2) + diag(1, -1) A(phi1 s3 - phi2* s4, phi2 s3 + phi1* s4). */
STBC_API stbc_code* stbc_code_family1(const stbc_cf64 phi[2], int qam, stbc_error* error);

/* Family II, from {alpha12, beta12, alpha34, beta34} with |alpha| = |beta| in each layer:
 * A(s1, s2) diag(alpha12, beta12) + A(s3, s4) diag(alpha34, beta34). */
STBC_API stbc_code* stbc_code_family2(const stbc_cf64 coefficients[4], int qam, stbc_error* error);

/* The 4x2 code Q(s1..s4) + diag(1, 1, -1, -1) Q(U [s5..s8]), for a unitary U given row by row. */
STBC_API stbc_code* stbc_code_bhv_from_unitary(const stbc_cf64 u[16], int qam, stbc_error* error);

/* The same with U = diag(exp(2 pi j n / N)) P, where P is the unitary 4-point DFT. */
STBC_API stbc_code* stbc_code_bhv_from_phases(int big_n, const int n[4], int qam,
                                              stbc_error* error);

STBC_API stbc_code* stbc_code_copy(const stbc_code* code, stbc_error* error);

/* A copy under another name, of 1 to 63 bytes, that no built-in code has. */
STBC_API stbc_code* stbc_code_renamed(const stbc_code* code, const char* name, stbc_error* error);
STBC_API void stbc_code_destroy(stbc_code* code);

STBC_API const char* stbc_code_name(const stbc_code* code); /* "custom" for bare matrices */
STBC_API int stbc_code_qam(const stbc_code* code);
STBC_API int stbc_code_n_tx(const stbc_code* code);
STBC_API int stbc_code_n_slots(const stbc_code* code);   /* T */
STBC_API int stbc_code_n_symbols(const stbc_code* code); /* kappa */
STBC_API int stbc_code_n_bits(const stbc_code* code);    /* per codeword */

/* B [2 kappa][n_tx][T] as on the air: symbols of unit energy give a total power of 1 per slot. */
STBC_API const stbc_cf64* stbc_code_matrices(const stbc_code* code);

/* The fast-decodable groups, found from the matrices: once all other coordinates are fixed, each
 * group is decided alone. stbc_code_group_of() counts them from 0 and gives -1 for the others. */
STBC_API int stbc_code_n_groups(const stbc_code* code);
STBC_API int stbc_code_group_of(const stbc_code* code, int coordinate);

/* Exact ML takes at most of the order of qam^exponent hypotheses. */
STBC_API double stbc_code_ml_exponent(const stbc_code* code);

/* Whether the matrices seem to be rounded: they have few digits, or come close to a lower exponent
 * or to cubic shaping. If so, `advice` gets a sentence for the user. */
STBC_API bool stbc_code_looks_rounded(const stbc_code* code, char* advice, size_t size);

/* The size in bytes of the data of n codewords. */
STBC_API size_t stbc_code_data_size(const stbc_code* code, stbc_format format, size_t n);

STBC_END_DECLS

#endif
