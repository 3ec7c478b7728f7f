/*
 * The kernels of the sound level meter, as a part of kernel_body.h. They work in doubles, since a
 * Slow average moves by millionths, and the weightings have poles as close to DC.
 */
#pragma once

#include "engine/kernel.h"

#include <float.h>
#include <string.h>

#if WIDTH > 4
enum { DOUBLES = LANES };
#else
enum { DOUBLES = 2 };
#endif

typedef double doubles __attribute__((vector_size(8 * DOUBLES)));
typedef int64_t longs __attribute__((vector_size(8 * DOUBLES)));

INLINE doubles load_doubles(const double *from)
{
    doubles vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

INLINE void store_doubles(double *to, doubles vector)
{
    memcpy(to, &vector, sizeof vector);
}

INLINE doubles larger(doubles a, doubles b)
{
#ifdef DOUBLES_MAX
    return DOUBLES_MAX(a, b);
#else
    const longs first = a > b;
    return (doubles)(((longs)a & first) | ((longs)b & ~first));
#endif
}

INLINE doubles magnitude(doubles vector)
{
    return (doubles)((longs)vector & INT64_MAX);
}

static size_t widen(double *out, const float *in, size_t count, float limit)
{
    ints under = {0};
    size_t i = 0;
    for (; i + WIDTH <= count; i += WIDTH) {
        const ints raw = (ints)load(in + i);
        const floats size = (floats)(raw & INT32_MAX);
        const floats finite = (floats)(raw & (size <= FLT_MAX));
        under -= size < limit;
        UNROLLED
        for (size_t k = 0; k < WIDTH; k++)
            out[i + k] = (double)finite[k];
    }
    size_t beyond = count;
    for (size_t k = 0; k < WIDTH; k++)
        beyond -= (size_t)under[k];
    for (; i < count; i++) {
        beyond -= __builtin_fabsf(in[i]) < limit;
        out[i] = __builtin_fabsf(in[i]) <= FLT_MAX ? (double)in[i] : 0;
    }
    return beyond;
}

INLINE doubles run_section(const struct lane_section *section, size_t first, doubles delayed[2],
                           doubles x, bool has_zeros)
{
    const doubles y = x + delayed[0];
    /* GCC fuses the product that comes first, and this is the one that the next sample awaits. */
    const doubles fed_back = load_doubles(section->a2 + first) * y;
    if (has_zeros) {
        delayed[0] = (delayed[1] + load_doubles(section->b1 + first) * x) -
                     load_doubles(section->a1 + first) * y;
        delayed[1] = load_doubles(section->b2 + first) * x - fed_back;
    } else {
        delayed[0] = -delayed[1] - load_doubles(section->a1 + first) * y;
        delayed[1] = fed_back; /* with the other sign, which saves a negation */
    }
    return y;
}

/* What a loop is compiled for. Since it is constant, the states stay in registers. */
struct lane_shape {
    size_t sections;
    size_t with_zeros;
    bool with_fast;
};

/*
 * One vector of lanes, from `first`. The averages are held divided by their steps, which saves each
 * a multiplication a sample.
 */
INLINE void run_vector(const struct lane_filters *filters, struct lane_state *state,
                       struct lane_powers *powers, const double *in, double *out, size_t count,
                       size_t first, struct lane_shape shape)
{
    doubles delayed[LANE_SECTIONS][2];
    UNROLLED
    for (size_t i = 0; i < 2 * shape.sections; i++)
        delayed[i / 2][i % 2] = load_doubles(state->delayed[i / 2][i % 2] + first);
    const double slow_step = filters->slow_step;
    const double fast_step = filters->fast_step;
    doubles sum = load_doubles(powers->sum + first);
    doubles slow = load_doubles(powers->slow + first) / slow_step;
    doubles fast = fast_step > 0 ? load_doubles(powers->fast + first) / fast_step : (doubles){0};
    doubles slow_max = {0};
    doubles fast_max = {0};
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i++) {
        doubles x = load_doubles(filters->gain + first) * in[i];
        UNROLLED
        for (size_t s = 0; s < shape.sections; s++)
            x = run_section(&filters->sections[s], first, delayed[s], x, s < shape.with_zeros);
        if (first == 0)
            out[i] = x[0];
        const doubles square = x * x;
        sum += square;
        slow = (1 - slow_step) * slow + square;
        if (shape.with_fast) {
            fast = (1 - fast_step) * fast + square;
            slow_max = larger(slow_max, slow);
            fast_max = larger(fast_max, fast);
        }
    }
    UNROLLED
    for (size_t i = 0; i < 2 * shape.sections; i++)
        store_doubles(state->delayed[i / 2][i % 2] + first, delayed[i / 2][i % 2]);
    store_doubles(powers->sum + first, sum);
    store_doubles(powers->slow + first, slow_step * slow);
    if (!shape.with_fast)
        return;
    store_doubles(powers->fast + first, fast_step * fast);
    store_doubles(powers->slow_max + first,
                  larger(load_doubles(powers->slow_max + first), slow_step * slow_max));
    store_doubles(powers->fast_max + first,
                  larger(load_doubles(powers->fast_max + first), fast_step * fast_max));
}

/* The sections beyond a filter's count are zeroed, and so pass their input unchanged. */
INLINE bool shape_serves(struct lane_shape shape, const struct lane_filters *filters)
{
    return filters->section_count <= shape.sections && filters->zeros_count <= shape.with_zeros &&
           (shape.with_fast || filters->fast_step == 0);
}

static void run_lanes(const struct lane_filters *filters, struct lane_state *state,
                      struct lane_powers *powers, const double *in, double *out, size_t count)
{
    const struct lane_shape bands = {3, 3, false};
    const struct lane_shape top_bands = {5, 3, false};
    const struct lane_shape weightings = {4, 3, true};
    const struct lane_shape any = {LANE_SECTIONS, LANE_SECTIONS, true};
    for (size_t first = 0; first < LANES; first += DOUBLES) {
        if (shape_serves(bands, filters))
            run_vector(filters, state, powers, in, out, count, first, bands);
        else if (shape_serves(top_bands, filters))
            run_vector(filters, state, powers, in, out, count, first, top_bands);
        else if (shape_serves(weightings, filters))
            run_vector(filters, state, powers, in, out, count, first, weightings);
        else
            run_vector(filters, state, powers, in, out, count, first, any);
    }
}

static double midpoints(double *out, const double *in, size_t count, const double *taps)
{
    enum { ABREAST = 4, STRIDE = ABREAST * DOUBLES };
    _Static_assert(MIDPOINT_REACH % DOUBLES == 0, "or the order below would skip taps");
    doubles tops = {0};
    size_t i = 0;
    for (; i + STRIDE <= count; i += STRIDE) {
        doubles sums[ABREAST] = {{0}};
        /* Taps that lie a vector apart follow each other, since they load the same samples. */
        UNROLLED
        for (size_t n = 0; n < MIDPOINT_REACH; n++) {
            const size_t k = n * DOUBLES % MIDPOINT_REACH + n * DOUBLES / MIDPOINT_REACH;
            UNROLLED
            for (size_t v = 0; v < ABREAST; v++) {
                const double *at = in + i + v * DOUBLES;
                sums[v] += taps[k] * (load_doubles(at - k) + load_doubles(at + 1 + k));
            }
        }
        UNROLLED
        for (size_t v = 0; v < ABREAST; v++) {
            const size_t at = i + v * DOUBLES;
            store_doubles(out + at, sums[v]);
            tops = larger(tops, larger(magnitude(sums[v]), magnitude(load_doubles(in + at))));
        }
    }
    for (; i < count; i++) {
        double sum = 0;
        for (size_t k = 0; k < MIDPOINT_REACH; k++)
            sum += taps[k] * (*(in + i - k) + in[i + 1 + k]);
        out[i] = sum;
        tops = larger(tops, larger(magnitude((doubles){sum}), magnitude((doubles){in[i]})));
    }
    double top = 0;
    for (size_t k = 0; k < DOUBLES; k++)
        top = tops[k] > top ? tops[k] : top;
    return top;
}
