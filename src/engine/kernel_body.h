/*
 * All kernels, written once over the vector width. The file that includes this defines WIDTH,
 * KERNEL (the variable), KERNEL_NAME and, if it has them, VECTOR_SQRT and DOUBLES_MAX.
 */
#include "engine/kernel.h"
#include "engine/kernel_filter.h"
#include "engine/kernel_gaussian.h"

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

/* Keeps a constant in the code, since one in a table would cost a cycle a further page. */
INLINE int32_t immediate(int32_t value)
{
    __asm__("" : "+r"(value));
    return value;
}

/* The sign bit is set in each lane that is beyond ±1 or not a number. */
INLINE ints excess(floats vector)
{
    return immediate(0x3f800000) - ((ints)vector & immediate(INT32_MAX));
}

INLINE bool any_sign(ints vector)
{
    int32_t all = 0;
    for (size_t i = 0; i < WIDTH; i++)
        all |= vector[i];
    return all < 0;
}

EVERY_CYCLE static bool scale(float *out, const float *in, size_t count, float gain)
{
    ints beyond = {0};
    size_t i = 0;
    UNROLLED_BY_4
    for (; i + WIDTH <= count; i += WIDTH) {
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

const struct kernel KERNEL = {KERNEL_NAME,
                              BOUND_OF(KERNEL, _begin),
                              BOUND_OF(KERNEL, _end),
                              gaussian,
                              filter,
                              clip,
                              scale,
                              apply_ramp,
                              widen,
                              run_lanes,
                              midpoints};
