/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "recording/packet_set.h"

#include <stdlib.h>
#include <string.h>

void stbc_packet_set_free(stbc_packet_set* set)
{
    free(set->runs);
    *set = (stbc_packet_set){0};
}

/* The first run that does not end before `number`, or n_runs. */
static size_t find_run(const stbc_packet_set* set, uint32_t number)
{
    size_t low = 0, high = set->n_runs;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (set->runs[middle].last < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool stbc_packet_set_has(const stbc_packet_set* set, uint32_t number)
{
    const size_t i = find_run(set, number);
    return i < set->n_runs && set->runs[i].first <= number;
}

bool stbc_packet_set_add(stbc_packet_set* set, uint32_t number)
{
    if (set->n_runs == set->capacity) {
        const size_t capacity = 2 * set->capacity + 8;
        stbc_packet_run* larger = realloc(set->runs, capacity * sizeof *larger);
        if (!larger)
            return false;
        set->runs = larger;
        set->capacity = capacity;
    }
    const size_t i = find_run(set, number), n_after = set->n_runs - i;
    stbc_packet_run* next = set->runs + i;
    const bool joins_previous = i > 0 && next[-1].last + 1 == number;
    const bool joins_next = n_after > 0 && next->first - 1 == number;
    if (joins_previous && joins_next) {
        next[-1].last = next->last;
        memmove(next, next + 1, (n_after - 1) * sizeof *next);
        set->n_runs--;
    } else if (joins_previous) {
        next[-1].last = number;
    } else if (joins_next) {
        next->first = number;
    } else {
        memmove(next + 1, next, n_after * sizeof *next);
        *next = (stbc_packet_run){number, number};
        set->n_runs++;
    }
    return true;
}

uint64_t stbc_packet_set_end(const stbc_packet_set* set)
{
    return set->n_runs ? (uint64_t)set->runs[set->n_runs - 1].last + 1 : 0;
}

bool stbc_packet_set_gap(const stbc_packet_set* set, uint64_t end, size_t index, uint64_t* first,
                         uint64_t* last)
{
    if (index > set->n_runs)
        return false;
    /* The gap before run i. Only the first run may have none. */
    const size_t i = index + (set->n_runs > 0 && set->runs[0].first == 0);
    if (i > set->n_runs)
        return false;
    const uint64_t start = i > 0 ? (uint64_t)set->runs[i - 1].last + 1 : 0;
    const uint64_t stop = i < set->n_runs ? set->runs[i].first : end;
    if (start >= stop)
        return false;
    *first = start;
    *last = stop - 1;
    return true;
}
