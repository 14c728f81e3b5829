/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The arrays and random numbers of a case. Each array lies near the end of a region of its own:
 *
 *     ... | guard zone | array | guard zone | gap | page that cannot be touched
 *
 * The gap varies the alignment. In a tight case the array ends at the page, which catches reads. */
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "internal.h"

#define REGION_SIZE (1 << 20)
#define LARGEST_PAGE (1 << 16)
#define GUARD_SIZE 256

typedef struct {
    uint8_t *region, *start, *end;
    uint8_t before[GUARD_SIZE], after[GUARD_SIZE];
} array;

static array arrays[32];
static int n_arrays;
static size_t rear_guard_size;
static uint64_t shared_state, junk_state; /* the same on every level, and different on each */

/* The upper half of Knuth's linear congruential generator. */
static uint32_t next_word(uint64_t* state)
{
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(*state >> 32);
}

uint64_t random_bits(void)
{
    const uint64_t high = next_word(&shared_state);
    return high << 32 | next_word(&shared_state);
}

int random_below(int limit) { return (int)((uint64_t)next_word(&shared_state) * limit >> 32); }
float random_float(void) { return (float)(random_below(1 << 24) - (1 << 23)) * 0x1p-23f; }

stbc_cf32 random_sample(void)
{
    const float re = random_float();
    return re + I * random_float();
}

void reset_arrays(uint64_t seed)
{
    n_arrays = 0;
    shared_state = seed;
    junk_state = seed + current_level();
    rear_guard_size = random_below(3) ? GUARD_SIZE : 0;
}

/* Floats between 1/2 and 1. Tiny ones or NaN would survive a stray `y += a * b` unchanged. */
static void fill_with_junk(uint8_t* to, size_t size)
{
    for (size_t i = 0; i < size; i += sizeof(float)) {
        const uint32_t bits = 0x3f000000 | next_word(&junk_state) >> 9;
        memcpy(to + i, &bits, STBC_MIN(sizeof bits, size - i));
    }
}

static uint8_t* map_region(void)
{
    const int zeros = open("/dev/zero", O_RDONLY);
    uint8_t* region =
        mmap(NULL, REGION_SIZE + LARGEST_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE, zeros, 0);
    if (region == MAP_FAILED || mprotect(region + REGION_SIZE, LARGEST_PAGE, PROT_NONE) != 0)
        give_up("cannot map memory");
    close(zeros);
    return region;
}

void* output_array(size_t count, size_t size)
{
    const size_t spare = rear_guard_size ? (GUARD_SIZE + size - 1) / size + random_below(16) : 0;
    if (n_arrays == STBC_COUNT(arrays) || (count + spare) * size > REGION_SIZE - GUARD_SIZE)
        give_up("the arrays of the case are too many or too large");
    array* a = &arrays[n_arrays++];
    if (!a->region)
        a->region = map_region();
    a->end = a->region + REGION_SIZE - spare * size;
    a->start = a->end - count * size;
    fill_with_junk(a->start - GUARD_SIZE, GUARD_SIZE + count * size + rear_guard_size);
    memcpy(a->before, a->start - GUARD_SIZE, GUARD_SIZE);
    memcpy(a->after, a->end, rear_guard_size);
    return a->start;
}

void check_guards(void)
{
    for (int i = 0; i < n_arrays; i++) {
        if (memcmp(arrays[i].before, arrays[i].start - GUARD_SIZE, GUARD_SIZE) != 0)
            fail("wrote before the start of array %d of the case", i + 1);
        if (memcmp(arrays[i].after, arrays[i].end, rear_guard_size) != 0)
            fail("wrote past the end of array %d of the case", i + 1);
    }
}

uint32_t* random_words(size_t n)
{
    uint32_t* words = output_array(n, sizeof *words);
    for (size_t i = 0; i < n; i++)
        words[i] = next_word(&shared_state);
    return words;
}

float* random_floats(size_t n)
{
    float* x = output_array(n, sizeof *x);
    for (size_t i = 0; i < n; i++)
        x[i] = random_float();
    return x;
}

stbc_cf32* random_samples(size_t n)
{
    stbc_cf32* x = output_array(n, sizeof *x);
    for (size_t i = 0; i < n; i++)
        x[i] = random_sample();
    return x;
}
