/*
 * All kernels, written once over the vector width. The file that includes this defines WIDTH,
 * KERNEL (the variable), KERNEL_NAME and, if it has them, VECTOR_SQRT and DOUBLES_MAX.
 */
#include "engine/kernel.h"

#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

typedef float floats __attribute__((vector_size(4 * WIDTH)));
typedef int32_t ints __attribute__((vector_size(4 * WIDTH)));
typedef uint32_t bits __attribute__((vector_size(4 * WIDTH)));

#if WIDTH == 4
#define SWAPPED_PAIRS 1, 0, 3, 2
#elif WIDTH == 8
#define SWAPPED_PAIRS 1, 0, 3, 2, 5, 4, 7, 6
#else
#define SWAPPED_PAIRS 1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14
#endif

/* Vectors in flight at once: enough to hide the latency of two multiply-add units. */
enum { GROUP = 8 };

INLINE floats load(const void *from)
{
    floats vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

INLINE void store(void *to, floats vector)
{
    memcpy(to, &vector, sizeof vector);
}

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

static void clip(float *samples, float limit)
{
    const ints ceiling = (ints)((floats){0} + limit);
    for (size_t i = 0; i < CHUNK_FRAMES; i += WIDTH) {
        const ints raw = (ints)load(samples + i);
        const ints size = raw & INT32_MAX;
        const ints over = (floats)size > limit;
        store(samples + i, (floats)(raw ^ (over & (size ^ ceiling))));
    }
}

/* The sign bit is set in each lane that is beyond ±1 or not a number. */
INLINE ints excess(floats vector)
{
    return 0x3f800000 - ((ints)vector & INT32_MAX);
}

INLINE bool any_sign(ints vector)
{
    int32_t all = 0;
    for (size_t i = 0; i < WIDTH; i++)
        all |= vector[i];
    return all < 0;
}

static bool scale(float *out, const float *in, size_t count, float gain)
{
    ints beyond = {0};
    size_t i = 0;
    _Pragma("GCC unroll 4") for (; i + WIDTH <= count; i += WIDTH)
    {
        const floats result = load(in + i) * gain;
        beyond |= excess(result);
        store(out + i, result);
    }
    bool any = any_sign(beyond);
    for (; i < count; i++) {
        out[i] = in[i] * gain;
        any |= !(__builtin_fabsf(out[i]) <= 1);
    }
    return any;
}

/* `count` is a multiple of WIDTH. Not inlined, so that every frame is rounded the same way. */
static __attribute__((noinline)) bool ramp_vectors(float *out, const float *in, size_t count,
                                                   const struct ramp *ramp, bool add)
{
    static const float lanes[MAX_WIDTH] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const float start = ramp->start;
    const float step = ramp->step;
    floats index = load(lanes) + (float)(int)ramp->offset;
    ints beyond = {0};
    for (size_t i = 0; i < count; i += WIDTH) {
        const floats below = add ? load(out + i) : (floats){0};
        const floats result = below + load(in + i) * (start + step * index);
        beyond |= excess(result);
        store(out + i, result);
        index += (float)WIDTH;
    }
    return any_sign(beyond);
}

static bool apply_ramp(float *out, const float *in, size_t count, const struct ramp *ramp, bool add)
{
    const size_t whole = count - count % WIDTH;
    const bool beyond = ramp_vectors(out, in, whole, ramp, add);
    if (whole == count)
        return beyond;
    const size_t bytes = (count - whole) * sizeof(float);
    const struct ramp rest = {ramp->start, ramp->step, ramp->offset + whole};
    float padded_in[WIDTH] = {0};
    float padded_out[WIDTH] = {0};
    memcpy(padded_in, in + whole, bytes);
    if (add)
        memcpy(padded_out, out + whole, bytes);
    const bool rest_beyond = ramp_vectors(padded_out, padded_in, WIDTH, &rest, add);
    memcpy(out + whole, padded_out, bytes);
    return beyond || rest_beyond;
}

#include "engine/kernel_meter.h"

const struct kernel KERNEL = {KERNEL_NAME, WIDTH,      gaussian, filter,    clip,
                              scale,       apply_ramp, widen,    run_lanes, midpoints};
