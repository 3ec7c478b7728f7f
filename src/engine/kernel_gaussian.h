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

static void gaussian(struct random *random, float *out)
{
    enum { PAIRS = CHUNK_FRAMES / (2 * RANDOM_LANES) };
    for (size_t lane = 0; lane < RANDOM_LANES; lane += WIDTH) {
        bits state[4];
        bits drawn[PAIRS][2];
        floats squared[PAIRS];
        UNROLLED
        for (size_t word = 0; word < 4; word++)
            state[word] = (bits)load(&random->words[word][lane]);
        UNROLLED
        for (size_t i = 0; i < PAIRS; i++) {
            drawn[i][0] = xoshiro(state);
            drawn[i][1] = xoshiro(state);
        }
        UNROLLED
        for (size_t word = 0; word < 4; word++)
            store(&random->words[word][lane], (floats)state[word]);
        UNROLLED
        for (size_t i = 0; i < PAIRS; i++)
            squared[i] = squared_radius(drawn[i][0]);
        UNROLLED
        for (size_t i = 0; i < PAIRS; i++) {
            float *first = out + 2 * i * RANDOM_LANES + lane;
            box_muller(squared[i], drawn[i][0], drawn[i][1], first, first + RANDOM_LANES);
        }
    }
}
