/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The built-in codes and the paper's families. Each is a formula from symbols to X; its dispersion
 * matrices are the formula's values at unit vectors. Overall factors are left out, since every
 * code is scaled to unit power. */
#include "code/catalog.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "code/code.h"
#include "core/error.h"
#include "core/memory.h"

#define J ((stbc_cf64)I)
#define TOLERANCE 1e-3 /* admits coefficients typed to four digits */

/* Adds the codeword of symbols s to x; p holds the formula's coefficients. */
typedef void formula(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4]);

static stbc_cf64 unit(double angle) { return cos(angle) + J * sin(angle); }

/* out = matrix s, for an n by n matrix. */
static void rotate(const stbc_cf64* matrix, const stbc_cf64* s, int n, stbc_cf64* out)
{
    for (int i = 0; i < n; i++) {
        out[i] = 0;
        for (int k = 0; k < n; k++)
            out[i] += matrix[i * n + k] * s[k];
    }
}

/* Adds gain A(a, b), the Alamouti block, with its corner at x[row][column]. */
static void add_a(stbc_cf64 x[4][4], int row, int column, stbc_cf64 gain, stbc_cf64 a, stbc_cf64 b)
{
    x[row][column] += gain * a;
    x[row][column + 1] -= gain * conj(b);
    x[row + 1][column] += gain * b;
    x[row + 1][column + 1] += gain * conj(a);
}

/* Adds diag(1, 1, lower, lower) Q(s), the quasi-orthogonal block. */
static void add_q(stbc_cf64 x[4][4], double lower, const stbc_cf64* s)
{
    add_a(x, 0, 0, 1, s[0], s[1]);
    add_a(x, 0, 2, -1, conj(s[2]), conj(s[3]));
    add_a(x, 2, 0, lower, s[2], s[3]);
    add_a(x, 2, 2, lower, conj(s[0]), conj(s[1]));
}

static void alamouti(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    (void)p;
    add_a(x, 0, 0, 1, s[0], s[1]);
}

static void vblast(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    (void)p;
    x[0][0] = s[0];
    x[1][0] = s[1];
}

static void siso(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    (void)p;
    x[0][0] = s[0];
}

/* p = phi1, phi2 */
static void family1(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    add_a(x, 0, 0, 1, p[0] * s[2] - conj(p[1]) * s[3], p[1] * s[2] + conj(p[0]) * s[3]);
    x[1][0] = -x[1][0];
    x[1][1] = -x[1][1];
    add_a(x, 0, 0, 1, s[0], s[1]);
}

/* p = alpha12, beta12, alpha34, beta34 */
static void family2(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    x[0][0] = p[0] * s[0] + p[2] * s[2];
    x[1][0] = p[0] * s[1] + p[2] * s[3];
    x[0][1] = -p[1] * conj(s[1]) - p[3] * conj(s[3]);
    x[1][1] = p[1] * conj(s[0]) + p[3] * conj(s[2]);
}

static void golden(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    (void)p;
    const double theta = (1 + sqrt(5)) / 2, theta_bar = 1 - theta;
    const stbc_cf64 alpha = 1 + J * theta_bar, alpha_bar = 1 + J * theta;
    x[0][0] = alpha * (s[0] + s[1] * theta);
    x[0][1] = alpha * (s[2] + s[3] * theta);
    x[1][0] = J * alpha_bar * (s[2] + s[3] * theta_bar);
    x[1][1] = alpha_bar * (s[0] + s[1] * theta_bar);
}

static void jafarkhani(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    (void)p;
    add_q(x, 1, s);
}

/* p = U */
static void bhv(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    stbc_cf64 z[4];
    rotate(p, s + 4, 4, z);
    add_q(x, 1, s);
    add_q(x, -1, z);
}

static void djabba(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    (void)p;
    const double c = 0.8881, n = sqrt(1 - c * c);
    add_a(x, 0, 0, 1, c * s[0] + n * s[4], c * s[1] + n * s[5]);
    add_a(x, 0, 2, 1, c * s[2] + n * s[6], c * s[3] + n * s[7]);
    add_a(x, 2, 0, J, n * s[2] - c * s[6], n * s[3] - c * s[7]);
    add_a(x, 2, 2, 1, n * s[0] - c * s[4], n * s[1] - c * s[5]);
}

/* p = the perfect rotation */
static void perfect2(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    stbc_cf64 u[4], v[4];
    rotate(p, s, 4, u);
    rotate(p, s + 4, 4, v);
    v[3] *= J;
    for (int i = 0; i < 4; i++) {
        x[i][i] = u[i];
        x[i][(i + 1) % 4] = v[i];
    }
}

static void srinath_rajan(const stbc_cf64* p, const stbc_cf64* s, stbc_cf64 x[4][4])
{
    (void)p;
    const stbc_cf64 turn = unit(atan(2) / 2), e = unit(M_PI / 4);
    stbc_cf64 w[8];
    for (int k = 0; k < 8; k++)
        w[k] = creal(turn * s[k]) + J * cimag(turn * s[k ^ 2]);
    add_a(x, 0, 0, 1, w[0], w[1]);
    add_a(x, 2, 2, 1, w[2], w[3]);
    add_a(x, 0, 2, e, w[4], w[5]);
    add_a(x, 2, 0, e, w[6], w[7]);
}

/* The coefficients of the built-in codes. */
typedef void coefficient_source(int qam, stbc_cf64* p);

static void silver_phi(int qam, stbc_cf64* p)
{
    (void)qam;
    p[0] = (1 + J) / sqrt(7);
    p[1] = (1 + 2 * J) / sqrt(7);
}

static void sezginer_sari_weights(int qam, stbc_cf64* p)
{
    (void)qam;
    p[0] = p[1] = sqrt(0.5);
    p[2] = (1 - sqrt(7) + J * (1 + sqrt(7))) / (4 * sqrt(2));
    p[3] = -J * p[2];
}

static void phased_dft(int big_n, const int n[4], stbc_cf64* u)
{
    for (int l = 0; l < 4; l++)
        for (int m = 0; m < 4; m++)
            u[4 * l + m] = unit(2 * M_PI * ((double)(n[l] % big_n) / big_n + l * m / 4.0)) / 2;
}

/* For 16-QAM the paper's text has n = 3, 4, 5, 13. Its printed matrix, used here, is the better. */
static void bhv_unitary(int qam, stbc_cf64* p)
{
    if (qam <= 4)
        phased_dft(7, (const int[]){1, 2, 5, 6}, p);
    else
        phased_dft(17, (const int[]){3, 4, 11, 13}, p);
}

static void perfect_rotation(int qam, stbc_cf64* p)
{
    (void)qam;
    for (int k = 0; k < 4; k++) {
        const double t = 2 * cos(2 * M_PI * (1 << k) / 15), t2 = t * t, t3 = t2 * t;
        p[4 * k] = (1 - 3 * J + J * t2) / sqrt(15);
        p[4 * k + 1] = ((1 - 3 * J) * t + J * t3) / sqrt(15);
        p[4 * k + 2] = (-J + (-3 + 4 * J) * t + (1 - J) * t3) / sqrt(15);
        p[4 * k + 3] = (-1 + J - 3 * t + t2 + t3) / sqrt(15);
    }
}

typedef struct {
    const char* name;
    int n_symbols, n_tx, n_slots;
    formula* codeword;
    coefficient_source* coefficients;
} entry;

/* The air format names a code by its place here: add at the end only. */
static const entry builtins[] = {
    {"alamouti", 2, 2, 2, alamouti, NULL},
    {"vblast", 2, 2, 1, vblast, NULL},
    {"silver", 4, 2, 2, family1, silver_phi},
    {"sezginer-sari", 4, 2, 2, family2, sezginer_sari_weights},
    {"golden", 4, 2, 2, golden, NULL},
    {"jafarkhani", 4, 4, 4, jafarkhani, NULL},
    {"bhv", 8, 4, 4, bhv, bhv_unitary},
    {"bhv-perfect", 8, 4, 4, bhv, perfect_rotation},
    {"djabba", 8, 4, 4, djabba, NULL},
    {"perfect2", 8, 4, 4, perfect2, perfect_rotation},
    {"srinath-rajan", 8, 4, 4, srinath_rajan, NULL},
    {"siso", 1, 1, 1, siso, NULL},
};

static stbc_code* build(const entry* from, const stbc_cf64* p, int qam, stbc_error* error)
{
    stbc_cf64 matrices[16 * 4 * 4], *next = matrices;
    for (int k = 0; k < 2 * from->n_symbols; k++) {
        stbc_cf64 s[8] = {0}, x[4][4] = {{0}};
        s[k / 2] = k % 2 ? J : 1;
        from->codeword(p, s, x);
        for (int i = 0; i < from->n_tx; i++, next += from->n_slots)
            memcpy(next, x[i], from->n_slots * sizeof *next);
    }
    stbc_code* code = stbc_code_from_matrices(matrices, 2 * from->n_symbols, from->n_tx,
                                              from->n_slots, qam, error);
    if (code) {
        stbc_code_set_name(code, from->name);
        code->digits = 0; /* the formula is exact, whatever its coefficients */
    }
    return code;
}

const char* stbc_code_builtin_name(int index)
{
    return index >= 0 && index < STBC_COUNT(builtins) ? builtins[index].name : NULL;
}

int stbc_catalog_find(const char* name, stbc_error* error)
{
    const char* names[STBC_COUNT(builtins)];
    for (int i = 0; i < STBC_COUNT(builtins); i++)
        names[i] = builtins[i].name;
    return stbc_choose("code", name, names, STBC_COUNT(builtins), error);
}

bool stbc_catalog_has(const char* name)
{
    const int index = stbc_catalog_find(name, NULL);
    return index >= 0 && strcmp(name, builtins[index].name) == 0;
}

stbc_code* stbc_code_renamed(const stbc_code* code, const char* name, stbc_error* error)
{
    if (!name[0] || strlen(name) >= sizeof code->name || stbc_catalog_has(name)) {
        stbc_fail(error, STBC_ERROR_ARGUMENT,
                  "a code's name must have 1 to %zu bytes and not be built in, unlike '%.80s'",
                  sizeof code->name - 1, name);
        return NULL;
    }
    stbc_code* copy = stbc_code_copy(code, error);
    if (copy) {
        stbc_code_set_name(copy, name);
        copy->builtin = -1;
    }
    return copy;
}

stbc_code* stbc_catalog_build(int index, int qam, stbc_error* error)
{
    stbc_cf64 p[16] = {0};
    if (builtins[index].coefficients)
        builtins[index].coefficients(qam, p);
    stbc_code* code = build(&builtins[index], p, qam, error);
    if (code)
        code->builtin = index;
    return code;
}

stbc_code* stbc_code_family1(const stbc_cf64 phi[2], int qam, stbc_error* error)
{
    const double energy = pow(cabs(phi[0]), 2) + pow(cabs(phi[1]), 2);
    if (!(fabs(energy - 1) <= TOLERANCE)) {
        stbc_fail(error, STBC_ERROR_ARGUMENT, "Family I needs |phi1|^2 + |phi2|^2 = 1, not %g",
                  energy);
        return NULL;
    }
    return build(&(entry){"family1", 4, 2, 2, family1, NULL}, phi, qam, error);
}

stbc_code* stbc_code_family2(const stbc_cf64 coefficients[4], int qam, stbc_error* error)
{
    stbc_cf64 p[4];
    for (int k = 0; k < 4; k += 2) {
        const double alpha = cabs(coefficients[k]), beta = cabs(coefficients[k + 1]);
        if (!(fabs(alpha - beta) < TOLERANCE * alpha)) {
            stbc_fail(error, STBC_ERROR_ARGUMENT,
                      "Family II needs |alpha| = |beta| > 0 in each layer; for s%d, s%d they are "
                      "%g and %g",
                      k + 1, k + 2, alpha, beta);
            return NULL;
        }
        /* Exactly equal, or the layer would not decouple. */
        p[k] = coefficients[k];
        p[k + 1] = coefficients[k + 1] * (alpha / beta);
    }
    return build(&(entry){"family2", 4, 2, 2, family2, NULL}, p, qam, error);
}

stbc_code* stbc_code_bhv_from_unitary(const stbc_cf64 u[16], int qam, stbc_error* error)
{
    for (int i = 0; i < 4; i++) {
        for (int j = 0; j <= i; j++) {
            stbc_cf64 product = i == j ? -1 : 0;
            for (int k = 0; k < 4; k++)
                product += u[4 * i + k] * conj(u[4 * j + k]);
            if (!(cabs(product) <= TOLERANCE)) {
                stbc_fail(error, STBC_ERROR_ARGUMENT,
                          "U must be unitary, but entry (%d, %d) of U U^H is off by %g", i, j,
                          cabs(product));
                return NULL;
            }
        }
    }
    return build(&(entry){"bhv-family", 8, 4, 4, bhv, NULL}, u, qam, error);
}

stbc_code* stbc_code_bhv_from_phases(int big_n, const int n[4], int qam, stbc_error* error)
{
    if (!stbc_in_range("N", big_n, 1, INT32_MAX, error))
        return NULL;
    stbc_cf64 u[16];
    phased_dft(big_n, n, u);
    return stbc_code_bhv_from_unitary(u, qam, error);
}
