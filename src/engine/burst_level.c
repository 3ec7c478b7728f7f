#include "engine/burst_level.h"

#include <math.h>
#include <stdlib.h>

/* How much each sample of a period counts towards the mean square of the on-times. */
struct weighting {
    size_t period_frames;
    size_t step_frames;
    double *weights; /* by the sample's frame modulo `step_frames` */
};

/* Clipped at a limit, the on-times have a mean square of `unclipped + clipped_weight × limit²`. */
struct power {
    double unclipped;
    double clipped_weight;
};

size_t burst_step_frames(const struct gate *gate, size_t period_frames)
{
    size_t divisor = period_frames;
    for (size_t rest = (size_t)(gate->cycle_frames % divisor); rest > 0;) {
        const size_t next = divisor % rest;
        divisor = rest;
        rest = next;
    }
    return divisor;
}

/* In the long run, frame i of the on-time plays all samples at i modulo the step equally often. */
static bool weighting_init(struct weighting *weighting, const struct gate *gate,
                           size_t period_frames, struct error *error)
{
    const size_t step = burst_step_frames(gate, period_frames);
    *weighting = (struct weighting){period_frames, step, calloc(step, sizeof(double))};
    if (!weighting->weights)
        return FAIL(error, ERROR_FAILED, "period: no memory for %zu samples", period_frames);
    gate_fold_energy(gate, weighting->weights, step);
    const double share = (double)step / (double)period_frames / (double)gate->on_frames;
    for (size_t r = 0; r < step; r++)
        weighting->weights[r] *= share;
    return true;
}

static struct power measure(const float *table, const struct weighting *weighting, double limit)
{
    struct power power = {0};
    for (size_t start = 0; start < weighting->period_frames; start += weighting->step_frames) {
        for (size_t r = 0; r < weighting->step_frames; r++) {
            const double sample = (double)table[start + r];
            if (fabs(sample) > limit)
                power.clipped_weight += weighting->weights[r];
            else
                power.unclipped += weighting->weights[r] * sample * sample;
        }
    }
    return power;
}

/*
 * Solves limit² = crest² × (the mean square after clipping at limit) by Newton's method. The right
 * side is concave and piecewise linear in limit², so the steps fall to the root and end there.
 */
static double find_limit(const float *table, const struct weighting *weighting, double crest)
{
    double limit = HUGE_VAL;
    for (;;) {
        const struct power power = measure(table, weighting, limit);
        const double next =
            crest * sqrt(power.unclipped / (1 - crest * crest * power.clipped_weight));
        if (!(next < limit))
            return limit;
        limit = next;
    }
}

/* Samples that no on-time plays become 0, since the gain for a quiet slice can be very large. */
static void clip_and_scale(float *table, const struct weighting *weighting, double limit,
                           double gain)
{
    for (size_t start = 0; start < weighting->period_frames; start += weighting->step_frames) {
        for (size_t r = 0; r < weighting->step_frames; r++) {
            const double clipped = fmax(-limit, fmin(limit, (double)table[start + r]));
            table[start + r] = weighting->weights[r] > 0 ? (float)(gain * clipped) : 0;
        }
    }
}

static bool level_table(float *table, const struct weighting *weighting, double makeup,
                        double crest_db, struct error *error)
{
    const double limit =
        crest_db > 0 ? find_limit(table, weighting, pow(10, crest_db / 20)) : HUGE_VAL;
    const struct power power = measure(table, weighting, limit);
    const double clipped = crest_db > 0 ? power.clipped_weight * limit * limit : 0;
    const double rms = sqrt(power.unclipped + clipped);
    if (!isnormal(rms))
        return FAIL(error, ERROR_REFUSED,
                    "burst: the on-time falls on a silent part of the period; change either");
    clip_and_scale(table, weighting, limit, 1 / (makeup * rms));
    return true;
}

bool burst_level_tables(float *tables, size_t period_frames, size_t streams,
                        const struct gate *gate, double crest_db, struct error *error)
{
    const double makeup = gate_makeup(gate);
    struct weighting weighting;
    bool done = weighting_init(&weighting, gate, period_frames, error);
    for (size_t stream = 0; done && stream < streams; stream++)
        done = level_table(tables + stream * period_frames, &weighting, makeup, crest_db, error);
    free(weighting.weights);
    return done;
}
