/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/layered/layers.h"

#include "core/memory.h"

/* With more bits than this in a layer, the tree search is the faster at any useful SNR. */
#define MAX_LAYER_BITS 12
#define MAX_PAIRED_LAYER_BITS 8

/* The coordinates that interfere with any in `set`. */
static uint32_t neighbours(const stbc_code* code, uint32_t set)
{
    uint32_t found = 0;
    for (int k = 0; k < code->n_coordinates; k++)
        if (set >> k & 1)
            found |= code->coupled[k] & ~(1u << k);
    return found;
}

/* One half of `layer`, or 0 if it does not split. */
static uint32_t find_half(const stbc_code* code, uint32_t layer)
{
    for (uint32_t half = layer; half; half = (half - 1) & layer)
        if (2 * __builtin_popcount(half) == __builtin_popcount(layer) &&
            !(neighbours(code, half) & layer & ~half))
            return half;
    return 0;
}

static stbc_layers as_groups(const stbc_code* code)
{
    stbc_layers layers = {0};
    int covered = 0;
    for (int g = 0; g < code->n_groups; g++) {
        const int size = __builtin_popcount(code->groups[g]);
        if (size > 2)
            return (stbc_layers){0};
        covered += size;
        layers.paired |= size == 2;
        layers.work += size << size * code->level_bits;
    }
    return covered == code->n_coordinates ? layers : (stbc_layers){0};
}

/* `first` is a set of half of the coordinates. */
static stbc_layers as_two_layers(const stbc_code* code, const int* coordinate, uint32_t first)
{
    const int n = code->n_coordinates;
    const uint32_t second = ((1u << n) - 1) & ~first;
    const uint32_t a = find_half(code, first), b = find_half(code, second);
    if (!a || !b)
        return (stbc_layers){0};

    stbc_layers layers = {.half = n / 4};
    layers.paired = (neighbours(code, first) & first) || (neighbours(code, second) & second);
    if (layers.paired && n / 2 * code->level_bits > MAX_PAIRED_LAYER_BITS)
        return (stbc_layers){0};
    const int lines = layers.paired ? 2 * code->n_levels : n / 2; /* each with its breakpoints */
    layers.work = 2 * lines * (code->n_levels - 1) << n / 2 * code->level_bits;
    const uint32_t halves[4] = {a, first & ~a, b, second & ~b};
    for (int h = 0, next = 0; h < 4; h++)
        for (int p = 0; p < n; p++)
            if (halves[h] >> coordinate[p] & 1)
                layers.position[next++] = p;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            const int p = layers.position[i], q = layers.position[j];
            layers.entry[i][j] = STBC_MIN(p, q) * n + STBC_MAX(p, q);
        }
    }
    return layers;
}

stbc_layers stbc_find_layers(const stbc_code* code, const int* coordinate)
{
    const int n = code->n_coordinates;
    if (code->level_bits < 2)
        return (stbc_layers){0};
    stbc_layers best = as_groups(code);
    if (best.work || n % 4 || n > STBC_MAX_LAYERED || n / 2 * code->level_bits > MAX_LAYER_BITS)
        return best;
    for (uint32_t first = 1; first < 1u << n; first += 2) {
        if (2 * __builtin_popcount(first) != n)
            continue;
        const stbc_layers layers = as_two_layers(code, coordinate, first);
        if (layers.work && (!best.work || layers.work < best.work))
            best = layers;
    }
    return best;
}
