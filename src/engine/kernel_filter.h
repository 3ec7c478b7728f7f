/* A kernel's filter, which steps BLOCK_FRAMES at a time. */
#pragma once

#include "engine/kernel_vector.h"

#if WIDTH == 4
#define SWAPPED_PAIRS 1, 0, 3, 2
#elif WIDTH == 8
#define SWAPPED_PAIRS 1, 0, 3, 2, 5, 4, 7, 6
#else
#define SWAPPED_PAIRS 1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14
#endif

INLINE floats next_state(const struct block_stage *stage, size_t first, floats now, floats driven)
{
    const floats swapped = __builtin_shufflevector(now, now, SWAPPED_PAIRS);
    return now + ((driven + load(&stage->own[first]) * now) + load(&stage->cross[first]) * swapped);
}

#if WIDTH > 4
enum { BLOCK_FRAMES = WIDTH };

/* Vectors in flight at once: enough to hide the latency of two multiply-add units. */
enum { GROUP = 8 };

/* sums[b] += Σ rows[k] × factors[b × stride + k], over `count` rows of 16 floats. */
INLINE void accumulate(floats sums[GROUP], const float *rows, size_t count, const float *factors,
                       size_t stride)
{
    UNROLLED_BY_4
    for (size_t k = 0; k < count; k++) {
        const floats row = load(rows + k * MAX_WIDTH);
        UNROLLED
        for (size_t b = 0; b < GROUP; b++)
            sums[b] += row * factors[b * stride + k];
    }
}

_Static_assert((int)STAGE_STATES == (int)MAX_WIDTH, "the three matrices have rows of one length");

INLINE void filter_group(const struct block_stage *restrict stage, struct stage_state *state,
                         float *samples)
{
    alignas(64) float before[GROUP * STAGE_STATES];
    for (size_t first = 0; first < stage->state_count; first += WIDTH) {
        floats driven[GROUP] = {{0}};
        accumulate(driven, &stage->absorb[0][first], WIDTH, samples, WIDTH);
        floats now = load(&state->values[first]);
        UNROLLED
        for (size_t b = 0; b < GROUP; b++) {
            store(&before[b * STAGE_STATES + first], now);
            now = next_state(stage, first, now, driven[b]);
        }
        store(&state->values[first], now);
    }
    floats results[GROUP] = {{0}};
    accumulate(results, stage->through[0], WIDTH, samples, WIDTH);
    accumulate(results, stage->observe[0], stage->state_count, before, STAGE_STATES);
    UNROLLED
    for (size_t b = 0; b < GROUP; b++)
        store(samples + b * WIDTH, results[b]);
}

STEADY static void filter(const struct block_stage *stage, struct stage_state *state,
                          float *samples)
{
    for (size_t done = 0; done < CHUNK_FRAMES; done += (size_t)GROUP * WIDTH)
        filter_group(stage, state, samples + done);
}
#else
/*
 * Narrow vectors cannot load one value into all lanes for free. So a block is four vectors long,
 * and each value that has been spread serves up to eight products.
 */
enum { BLOCK_FRAMES = 16, BLOCK_VECTORS = BLOCK_FRAMES / WIDTH };

#ifdef __SSE2__
typedef ints shuffled; /* only their shuffle leaves its source as it is */
#else
typedef floats shuffled;
#endif

INLINE floats spread(floats vector, size_t lane)
{
    const shuffled v = (shuffled)vector;
    return (floats)(lane == 0   ? __builtin_shufflevector(v, v, 0, 0, 0, 0)
                    : lane == 1 ? __builtin_shufflevector(v, v, 1, 1, 1, 1)
                    : lane == 2 ? __builtin_shufflevector(v, v, 2, 2, 2, 2)
                                : __builtin_shufflevector(v, v, 3, 3, 3, 3));
}

/* sums[v] += the row's vector v × factor, for v from `first` to before `end`. */
INLINE void add_row(floats *sums, size_t first, size_t end, const float *row, floats factor)
{
    UNROLLED
    for (size_t v = first; v < end; v++)
        sums[v] += load(row + v * WIDTH) * factor;
}

/* The sums begin at -0, since adding to that needs no instruction. */
INLINE void filter_block(const struct block_stage *stage, float *states, size_t state_vectors,
                         float *samples)
{
    const floats none = -(floats){0};
    floats results[BLOCK_VECTORS] = {none, none, none, none};
    floats driven[STAGE_STATES / WIDTH] = {none, none, none, none};
    UNROLLED
    for (size_t k = 0; k < BLOCK_FRAMES; k++) {
        const floats x = spread(load(samples + k - k % WIDTH), k % WIDTH);
        add_row(driven, 0, state_vectors, stage->absorb[k], x);
        add_row(results, k / WIDTH, BLOCK_VECTORS, stage->through[k], x);
    }
    UNROLLED
    for (size_t v = 0; v < state_vectors; v++) {
        const floats now = load(states + v * WIDTH);
        store(states + v * WIDTH, next_state(stage, v * WIDTH, now, driven[v]));
        UNROLLED
        for (size_t i = 0; i < WIDTH; i++)
            add_row(results, 0, BLOCK_VECTORS, stage->observe[v * WIDTH + i], spread(now, i));
    }
    UNROLLED
    for (size_t v = 0; v < BLOCK_VECTORS; v++)
        store(samples + v * WIDTH, results[v]);
}

INLINE void filter_chunk(const struct block_stage *stage, float *states, size_t state_vectors,
                         float *samples)
{
    for (size_t done = 0; done < CHUNK_FRAMES; done += BLOCK_FRAMES)
        filter_block(stage, states, state_vectors, samples + done);
}

/* With a constant count of vectors, all sums stay in registers. */
STEADY static void filter(const struct block_stage *stage, struct stage_state *state,
                          float *samples)
{
    if (stage->state_count > (size_t)3 * WIDTH)
        filter_chunk(stage, state->values, 4, samples);
    else if (stage->state_count > (size_t)2 * WIDTH)
        filter_chunk(stage, state->values, 3, samples);
    else if (stage->state_count > WIDTH)
        filter_chunk(stage, state->values, 2, samples);
    else
        filter_chunk(stage, state->values, 1, samples);
}
#endif
