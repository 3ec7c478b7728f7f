/* A kernel's filter, which steps STEP_FRAMES at a time. */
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

enum { STEP_VECTORS = STEP_FRAMES / WIDTH };

_Static_assert((int)STAGE_STATES == (int)STEP_FRAMES, "the three matrices have rows of one length");

#if WIDTH > 4
/* Blocks in flight at once. Eight vectors hide the latency of two multiply-add units. */
enum { GROUP = 8 / STEP_VECTORS };

/* sums[b][v] += Σ (vector v of rows[k]) × factors[16 b + k], for k and v within their bounds. */
INLINE void accumulate(floats sums[GROUP][STEP_VECTORS], size_t first_vector, size_t end_vector,
                       const float (*rows)[STEP_FRAMES], size_t first, size_t end,
                       const float *factors)
{
    UNROLLED_BY_4
    for (size_t k = first; k < end; k++) {
        UNROLLED
        for (size_t b = 0; b < GROUP; b++) {
            UNROLLED
            for (size_t v = first_vector; v < end_vector; v++)
                sums[b][v] += load(&rows[k][v * WIDTH]) * factors[b * STEP_FRAMES + k];
        }
    }
}

INLINE void filter_group(const struct block_stage *restrict stage, float *states,
                         size_t state_vectors, float *samples)
{
    alignas(64) float before[GROUP * STAGE_STATES];
    floats driven[GROUP][STEP_VECTORS] = {{{0}}};
    accumulate(driven, 0, state_vectors, stage->absorb, 0, STEP_FRAMES, samples);
    UNROLLED
    for (size_t v = 0; v < state_vectors; v++) {
        floats now = load(states + v * WIDTH);
        UNROLLED
        for (size_t b = 0; b < GROUP; b++) {
            store(&before[b * STAGE_STATES + v * WIDTH], now);
            now = next_state(stage, v * WIDTH, now, driven[b][v]);
        }
        store(states + v * WIDTH, now);
    }
    floats results[GROUP][STEP_VECTORS] = {{{0}}};
    UNROLLED
    for (size_t v = 0; v < STEP_VECTORS; v++)
        accumulate(results, v, STEP_VECTORS, stage->through, v * WIDTH, (v + 1) * WIDTH, samples);
    accumulate(results, 0, STEP_VECTORS, stage->observe, 0, stage->state_count, before);
    UNROLLED
    for (size_t i = 0; i < (size_t)GROUP * STEP_VECTORS; i++)
        store(samples + i * WIDTH, results[i / STEP_VECTORS][i % STEP_VECTORS]);
}

STEADY static void filter(const struct block_stage *stage, struct stage_state *state,
                          float *samples)
{
    for (size_t done = 0; done < CHUNK_FRAMES; done += (size_t)GROUP * STEP_FRAMES) {
        if (STEP_VECTORS == 1 || stage->state_count > WIDTH)
            filter_group(stage, state->values, STEP_VECTORS, samples + done);
        else
            filter_group(stage, state->values, 1, samples + done);
    }
}
#else
/*
 * Narrow vectors cannot load one value into all lanes for free. So each value that has been spread
 * serves up to eight products.
 */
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
    floats results[STEP_VECTORS] = {none, none, none, none};
    floats driven[STAGE_STATES / WIDTH] = {none, none, none, none};
    UNROLLED
    for (size_t k = 0; k < STEP_FRAMES; k++) {
        const floats x = spread(load(samples + k - k % WIDTH), k % WIDTH);
        add_row(driven, 0, state_vectors, stage->absorb[k], x);
        add_row(results, k / WIDTH, STEP_VECTORS, stage->through[k], x);
    }
    UNROLLED
    for (size_t v = 0; v < state_vectors; v++) {
        const floats now = load(states + v * WIDTH);
        store(states + v * WIDTH, next_state(stage, v * WIDTH, now, driven[v]));
        UNROLLED
        for (size_t i = 0; i < WIDTH; i++)
            add_row(results, 0, STEP_VECTORS, stage->observe[v * WIDTH + i], spread(now, i));
    }
    UNROLLED
    for (size_t v = 0; v < STEP_VECTORS; v++)
        store(samples + v * WIDTH, results[v]);
}

INLINE void filter_chunk(const struct block_stage *stage, float *states, size_t state_vectors,
                         float *samples)
{
    for (size_t done = 0; done < CHUNK_FRAMES; done += STEP_FRAMES)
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
