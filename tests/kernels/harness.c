/* SPDX-License-Identifier: GPL-3.0-or-later */
/* usage: check_kernels [NAME...]
 *
 * Runs all checks, or those whose name, such as fading.add_path, starts with a NAME.
 * STBC_TEST_EFFORT scales the number of codewords that the decoder's checks take. */
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "internal.h"

#define MAX_FAILURES_SHOWN 5 /* for each check */

typedef struct {
    char name[64];
    void (*run)(void);
    int n_cases, n_failures;
} check;

static check checks[256], whole_run = {.name = "all"}, *running = &whole_run;
static int n_checks;

static struct {
    char description[200], place[300];
    stbc_simd level; /* STBC_SIMD_AUTO outside a case */
    int n_expectations;
    size_t n_results, n_plain_results; /* bytes */
} now;

/* What the plain level gave in this case, one result after the other. */
static char plain_results[1 << 20];

void give_up(const char* reason)
{
    printf("FAILED %s: %s\n", now.place, reason);
    exit(EXIT_FAILURE);
}

void fail(const char* format, ...)
{
    if (running->n_failures++ >= MAX_FAILURES_SHOWN && running != &whole_run)
        return;
    va_list arguments;
    va_start(arguments, format);
    printf("FAILED %s: ", now.level == STBC_SIMD_AUTO ? running->name : now.place);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

static void report_crash(int signal_number)
{
    (void)signal_number;
    static const char text[] = ": FAILED, touched memory that it must not\n";
    if (write(STDOUT_FILENO, now.place, strlen(now.place)) >= 0)
        (void)!write(STDOUT_FILENO, text, sizeof text - 1);
    _exit(EXIT_FAILURE);
}

void register_check(const char* file, const char* name, void (*run)(void))
{
    const char* family = strstr(strrchr(file, '/'), "/check_");
    if (!family || n_checks == STBC_COUNT(checks))
        give_up("a CHECK belongs in a file check_FAMILY.c, and there is room for 256");
    family += strlen("/check_");
    check* added = &checks[n_checks++];
    snprintf(added->name, sizeof added->name, "%.*s.%s", (int)strcspn(family, "."), family, name);
    added->run = run;
}

size_t next_length(size_t n) { return n > 16 && n % 16 == 1 ? n + 14 : n + 1; }

stbc_simd current_level(void) { return now.level; }

void begin_case(const char* format, ...)
{
    if (now.level != STBC_SIMD_AUTO)
        give_up("a case was left early, or begun inside another");
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(now.description, sizeof now.description, format, arguments);
    va_end(arguments);
    running->n_cases++;
}

/* FNV-1a */
static uint64_t hash_text(uint64_t hash, const char* text)
{
    for (; *text; text++)
        hash = (hash ^ (uint8_t)*text) * 0x100000001b3u;
    return hash;
}

static void end_level(void)
{
    check_guards();
    if (now.n_expectations == 0)
        fail("the case expects nothing");
    if (now.level == STBC_SIMD_PLAIN)
        now.n_plain_results = now.n_results;
    if (now.n_results != now.n_plain_results)
        fail("%zu bytes of results, but %zu on plain", now.n_results, now.n_plain_results);
}

bool next_level(void)
{
    if (now.level != STBC_SIMD_AUTO)
        end_level();
    if (!stbc_simd_supported(++now.level)) {
        now.level = STBC_SIMD_AUTO;
        return false;
    }
    snprintf(now.place, sizeof now.place, "%s on %s, %s", running->name, stbc_simd_name(now.level),
             now.description);
    now.n_expectations = 0;
    now.n_results = 0;
    reset_arrays(hash_text(hash_text(0xcbf29ce484222325u, running->name), now.description));
    return true;
}

void expect(bool ok, const char* what)
{
    now.n_expectations++;
    if (!ok)
        fail("%s is false", what);
}

/* The plain level's twin of the next result. */
static const char* plain_twin(const void* values, size_t size)
{
    if (size > sizeof plain_results - now.n_results)
        give_up("the results of the case are too large");
    char* twin = plain_results + now.n_results;
    if (now.level == STBC_SIMD_PLAIN)
        memcpy(twin, values, size);
    now.n_results += size;
    now.n_expectations++;
    return twin;
}

void expect_same(const void* values, size_t count, size_t size, const char* what)
{
    const char* plain = plain_twin(values, count * size);
    for (size_t i = 0; i < count; i++) {
        if (memcmp((const char*)values + i * size, plain + i * size, size) != 0) {
            fail("element %zu of %s differs from plain", i, what);
            return;
        }
    }
}

void expect_near(const float* values, size_t count, double tolerance, const char* what)
{
    const char* twin = plain_twin(values, count * sizeof *values);
    for (size_t i = 0; i < count; i++) {
        float plain;
        memcpy(&plain, twin + i * sizeof plain, sizeof plain);
        if (!(fabsf(values[i] - plain) <= tolerance)) {
            fail("float %zu of %s is %.9g, but %.9g on plain", i, what, values[i], plain);
            return;
        }
    }
}

static void run_check(check* c)
{
    const clock_t start = clock();
    running = c;
    c->run();
    if (now.level != STBC_SIMD_AUTO)
        give_up("a case was left early");
    if (c->n_cases == 0)
        fail("the check has no case");
    running = &whole_run;
    whole_run.n_cases += c->n_cases;
    whole_run.n_failures += c->n_failures;
    printf("%-24s %5d cases %6.2f s  %s\n", c->name, c->n_cases,
           (double)(clock() - start) / CLOCKS_PER_SEC, c->n_failures ? "FAILED" : "ok");
}

static void run_checks(const char* prefix)
{
    int n_found = 0;
    for (int i = 0; i < n_checks; i++) {
        if (strncmp(checks[i].name, prefix, strlen(prefix)) == 0) {
            run_check(&checks[i]);
            n_found++;
        }
    }
    if (n_found > 0)
        return;
    fail("no check's name starts with '%s'; the choices are:", prefix);
    for (int i = 0; i < n_checks; i++)
        printf("  %s\n", checks[i].name);
}

int main(int argc, char** argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    sigaction(SIGSEGV, &(struct sigaction){.sa_handler = report_crash}, NULL);
    printf("levels:");
    for (stbc_simd level = STBC_SIMD_PLAIN; stbc_simd_supported(level); level++)
        printf(" %s", stbc_simd_name(level));
    putchar('\n');

    for (int i = 1; i < argc; i++)
        run_checks(argv[i]);
    if (argc == 1) {
        run_checks("");
        printf("%d kernel tables in the library\n", check_coverage());
    }
    printf("%d cases, %d failures\n", whole_run.n_cases, whole_run.n_failures);
    return whole_run.n_failures > 0;
}
