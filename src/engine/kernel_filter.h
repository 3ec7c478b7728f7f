/* A kernel's filter. */
#pragma once

#include "engine/kernel_vector.h"

#if WIDTH == 4
#define SWAPPED_PAIRS 1, 0, 3, 2
#elif WIDTH == 8
#define SWAPPED_PAIRS 1, 0, 3, 2, 5, 4, 7, 6
#else
#define SWAPPED_PAIRS 1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14
#endif

/* Vectors in flight at once: enough to hide the latency of two multiply-add units. */
enum { GROUP = 8 };

/* sums[b] += Σ rows[k] × factors[b × stride + k], over `count` rows of 16 floats. */
INLINE void accumulate(floats sums[GROUP], const float *rows, size_t count, const float *factors,
                       size_t stride)
{
    _Pragma("GCC unroll 4") for (size_t k = 0; k < count; k++)
    {
        const floats row = load(rows + k * MAX_WIDTH);
        UNROLLED
        for (size_t b = 0; b < GROUP; b++)
            sums[b] += row * factors[b * stride + k];
    }
}

_Static_assert((int)STAGE_STATES == (int)MAX_WIDTH, "the three matrices have rows of one length");

INLINE void filter_group(const struct block_stage *stage, struct stage_state *state, float *samples)
{
    alignas(64) float before[GROUP * STAGE_STATES];
    for (size_t first = 0; first < stage->state_count; first += WIDTH) {
        floats driven[GROUP] = {{0}};
        accumulate(driven, &stage->absorb[0][first], WIDTH, samples, WIDTH);
        const floats own = load(&stage->own[first]);
        const floats cross = load(&stage->cross[first]);
        floats now = load(&state->values[first]);
        UNROLLED
        for (size_t b = 0; b < GROUP; b++) {
            store(&before[b * STAGE_STATES + first], now);
            const floats swapped = __builtin_shufflevector(now, now, SWAPPED_PAIRS);
            now += (driven[b] + own * now) + cross * swapped;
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

static void filter(const struct block_stage *stage, struct stage_state *state, float *samples)
{
    for (size_t done = 0; done < CHUNK_FRAMES; done += (size_t)GROUP * WIDTH)
        filter_group(stage, state, samples + done);
}
