/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs each kernel on every SIMD level that the CPU has, and compares it with the plain level.
 *
 * A family of kernels is a file check_FAMILY.c in this folder, with a CHECK for each kernel:
 *
 *     CHECK(add_path)
 *     {
 *         FOR_EACH_CASE (n, 300) {
 *             stbc_cf32 *gain = random_samples(n), *x = random_samples(n), *y = random_samples(n);
 *             KERNEL(stbc_fading_kernels, add_path)(gain, x, n, y);
 *             EXPECT_SAME(y, n);
 *         }
 *     }
 *
 * The body of a case runs once per level, plain first, with the same random numbers each time. The
 * harness needs only a C library, so that it can be built for another architecture. */
#ifndef STBC_TESTS_KERNELS_HARNESS_H
#define STBC_TESTS_KERNELS_HARNESS_H

#include <complex.h>
#include <math.h>
#include <stddef.h>

#include "core/dispatch.h"
#include "core/memory.h"

/* Checks and cases */

#define CHECK(name)                                                                                \
    static void check_##name(void);                                                                \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        register_check(__FILE__, #name, check_##name);                                             \
    }                                                                                              \
    static void check_##name(void)

/* One case. Its description, as for printf, names it in failures and seeds its random numbers. */
#define FOR_EACH_LEVEL(...) for (begin_case(__VA_ARGS__); next_level();)

/* n is 0 to 17, and then each multiple of 16 and its two neighbours, up to `most`. */
#define FOR_EACH_LENGTH(n, most) for (size_t n = 0; (n) <= (most); (n) = next_length(n))

#define FOR_EACH_CASE(n, most)                                                                     \
    FOR_EACH_LENGTH (n, most)                                                                      \
        FOR_EACH_LEVEL ("n = %zu", n)

stbc_simd current_level(void);

/* A function of a table, at the current level. The run fails unless the checks use each function of
 * each table that lib/ declares. */
#define KERNEL(table, function)                                                                    \
    (note_use(#table, sizeof table##_plain, offsetof(__typeof__(table##_plain), function),         \
              sizeof table##_plain.function),                                                      \
     STBC_PICK_KERNELS(table, current_level())->function)

/* Says that the case reaches the whole of a table through the object that owns it. */
#define REACHES(table) note_use(#table, sizeof table##_plain, 0, sizeof table##_plain)

/* Arrays. They last for one level of one case, and are aligned to their element's size and no more.
 * A write outside them fails the case. In every third case they end at a page that cannot be read.
 */

/* Filled with values that differ between levels, so that an element left unwritten is noticed. */
void* output_array(size_t count, size_t size);

uint32_t* random_words(size_t n);
float* random_floats(size_t n);      /* in [-1, 1) */
stbc_cf32* random_samples(size_t n); /* with both parts in [-1, 1) */

uint64_t random_bits(void);
int random_below(int limit);
float random_float(void);
stbc_cf32 random_sample(void);

/* Results */

#define EXPECT(condition) expect(condition, #condition)

/* The first `count` elements have the same bits as on the plain level. */
#define EXPECT_SAME(array, count) expect_same(array, count, sizeof *(array), #array)

/* `count` floats are within `tolerance` of the plain level's. NaN never is. */
#define EXPECT_NEAR(floats, count, tolerance) expect_near(floats, count, tolerance, #floats)

/* Behind the macros */

void register_check(const char* file, const char* name, void (*run)(void));
__attribute__((format(printf, 1, 2))) void begin_case(const char* format, ...);
bool next_level(void);
size_t next_length(size_t n);
void note_use(const char* table, size_t table_size, size_t offset, size_t size);
void expect(bool ok, const char* what);
void expect_same(const void* values, size_t count, size_t size, const char* what);
void expect_near(const float* values, size_t count, double tolerance, const char* what);

#endif
