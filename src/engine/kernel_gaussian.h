/* A kernel's source of Gaussian noise. */
#pragma once

#include "engine/kernel_vector.h"

INLINE floats square_root(floats vector)
{
#ifdef VECTOR_SQRT
    return VECTOR_SQRT(vector);
#else
    for (size_t i = 0; i < WIDTH; i++)
        vector[i] = __builtin_sqrtf(vector[i]);
    return vector;
#endif
}

INLINE bits rotate(bits vector, int count)
{
    return vector << count | vector >> (32 - count);
}

INLINE bits xoshiro(bits state[4])
{
    const bits result = rotate(state[0] + state[3], 7) + state[0];
    const bits shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 11);
    return result;
}

/* -2 ln u, for u = (the top 31 bits + 1/2) / 2^31. Never below 0. */
INLINE floats squared_radius(bits random)
{
    static const int32_t root_half = 0x3f3504f3;
    const floats scaled = __builtin_convertvector((ints)(random >> 1), floats) + 0.5F;
    /* u = 2^exponent × (1 + x), with 1 + x from sqrt(1/2) to sqrt(2) */
    const ints moved = (ints)scaled - root_half;
    const floats exponent = __builtin_convertvector((moved >> 23) - 31, floats);
    const floats x = (floats)((moved & 0x7fffff) + root_half) - 1.0F;
    /* A minimax polynomial for -2 ln(1 + x) / x, in Estrin's order. */
    const floats x2 = x * x;
    const floats low = (-1.99999984F + 1.00000689F * x) + x2 * (-0.666712167F + 0.49943114F * x);
    const floats high =
        (-0.397684399F + 0.344249136F * x) + x2 * (-0.326765751F + 0.207575686F * x);
    return x * (low + x2 * x2 * high) + exponent * -1.38629436F;
}

/* Box and Muller's transform. The angle covers half the circle, and a spare bit picks the half. */
INLINE void box_muller(floats squared, bits for_sign, bits for_angle, float *first, float *second)
{
    const floats radius = (floats)((bits)square_root(squared) ^ for_sign << 31);
    const floats t = __builtin_convertvector((ints)for_angle, floats) * 0x1p-31F;
    const floats t2 = t * t;
    /* Minimax polynomials for sin(πt/2) and cos(πt/2). */
    const floats sine =
        1.57079632F +
        t2 * (-0.645963761F + t2 * (0.0796899266F + t2 * (-0.00467415704F + t2 * 0.000151678269F)));
    const floats cosine =
        0.999999953F +
        t2 * (-1.23369821F + t2 * (0.253650743F + t2 * (-0.0208106244F + t2 * 0.000858188796F)));
    store(first, radius * cosine);
    store(second, radius * (t * sine));
}

enum {
    LANE_VECTORS = RANDOM_LANES / WIDTH,
    PAIRS = CHUNK_FRAMES / (2 * WIDTH),
    SIDE_BY_SIDE = LANE_VECTORS > 1 ? 2 : 1 /* each step of a generator waits for the last */
};

/* Steps the generators in SIDE_BY_SIDE vectors, from vector `first` on. */
INLINE void draw_bits(struct random *random, size_t first, bits drawn[2][PAIRS])
{
    bits states[SIDE_BY_SIDE][4];
    UNROLLED
    for (size_t i = 0; i < (size_t)4 * SIDE_BY_SIDE; i++)
        states[i / 4][i % 4] = (bits)load(&random->words[i % 4][(first + i / 4) * WIDTH]);
    UNROLLED_BY_4
    for (size_t pair = 0; pair < PAIRS; pair += LANE_VECTORS) {
        UNROLLED
        for (size_t i = 0; i < (size_t)2 * SIDE_BY_SIDE; i++)
            drawn[i / SIDE_BY_SIDE][pair + first + i % SIDE_BY_SIDE] =
                xoshiro(states[i % SIDE_BY_SIDE]);
    }
    UNROLLED
    for (size_t i = 0; i < (size_t)4 * SIDE_BY_SIDE; i++)
        store(&random->words[i % 4][(first + i / 4) * WIDTH], (floats)states[i / 4][i % 4]);
}

STEADY static void gaussian(struct random *random, float *out)
{
    bits drawn[2][PAIRS];
    floats squared[PAIRS];
    for (size_t first = 0; first < LANE_VECTORS; first += SIDE_BY_SIDE)
        draw_bits(random, first, drawn);
    UNROLLED_BY_4
    for (size_t i = 0; i < PAIRS; i++)
        squared[i] = squared_radius(drawn[0][i]);
    UNROLLED_BY_4
    for (size_t i = 0; i < PAIRS; i++) {
        float *first = out + i / LANE_VECTORS * 2 * RANDOM_LANES + i % LANE_VECTORS * WIDTH;
        box_muller(squared[i], drawn[0][i], drawn[1][i], first, first + RANDOM_LANES);
    }
}
