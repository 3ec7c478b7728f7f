/* The inner loops, once for each instruction set. A kernel's functions suit the audio thread. */
#pragma once

#include "base/error.h"
#include "design/stages.h"
#include "engine/random.h"

/* Noise is always made in chunks of this length, so the caller's block size cannot show in it. */
enum { CHUNK_FRAMES = 128, STEP_FRAMES = 16, MAX_WIDTH = 16 };

/*
 * A stage that steps one block of samples x at a time:
 *   y = through' x + observe' state
 *   state += own × state + cross × (state with each pair swapped) + absorb' x
 */
struct block_stage {
    alignas(64) float through[STEP_FRAMES][STEP_FRAMES];
    float observe[STAGE_STATES][STEP_FRAMES];
    float absorb[STEP_FRAMES][STAGE_STATES];
    float own[STAGE_STATES];
    float cross[STAGE_STATES];
    size_t state_count;
};

struct stage_state {
    alignas(64) float values[STAGE_STATES];
};

/* The gain at frame i is start + step × (offset + i). */
struct ramp {
    float start;
    float step;
    size_t offset;
};

enum { LANES = 4, LANE_SECTIONS = 8 };

/* (1 + b1/z + b2/z²) / (1 + a1/z + a2/z²), in each lane. */
struct lane_section {
    double b1[LANES], b2[LANES], a1[LANES], a2[LANES];
};

/* Filters side by side on one input, each followed by two exponential averages of its square. */
struct lane_filters {
    alignas(32) double gain[LANES];
    struct lane_section sections[LANE_SECTIONS];
    size_t section_count;
    size_t zeros_count; /* of the first sections; in the rest, b1 and b2 are 0 */
    double slow_step;   /* the share of each new square in the average */
    double fast_step;   /* with 0, only the sum and the Slow average are of use */
};

struct lane_state {
    alignas(32) double delayed[LANE_SECTIONS][2][LANES];
};

/* All in squares of the filters' outputs. */
struct lane_powers {
    alignas(32) double sum[LANES];
    double slow[LANES], fast[LANES], slow_max[LANES], fast_max[LANES];
};

/* A midpoint is interpolated from this many samples on each side. */
enum { MIDPOINT_REACH = 12 };

/* No buffer needs to be aligned. Those without a count hold one chunk. */
struct kernel {
    const char *name;
    const char *code_begin, *code_end; /* of gaussian and filter */
    /* Unit Gaussian noise, with tails to 6.6 sigma. */
    void (*gaussian)(struct random *random, float *out);
    void (*filter)(const struct block_stage *stage, struct stage_state *state, float *samples);
    /* Holds samples within ±limit. A NaN stays. */
    void (*clip)(float *samples, float limit);
    /* These two return true if a result is beyond ±1 or not a number. */
    bool (*scale)(float *out, const float *in, size_t count, float gain);
    bool (*ramp)(float *out, const float *in, size_t count, const struct ramp *ramp, bool add);
    /* Makes 0 of what is not finite. Returns how many are that, or reach ±limit. */
    size_t (*widen)(double *out, const float *in, size_t count, float limit);
    /* `out` takes the output of the first lane, and lies apart from `in`. */
    void (*lanes)(const struct lane_filters *filters, struct lane_state *state,
                  struct lane_powers *powers, const double *in, double *out, size_t count);
    /*
     * out[i] = Σ taps[k] × (in[i - k] + in[i + 1 + k]), for k under MIDPOINT_REACH. Returns the
     * largest magnitude of any out[i] or in[i].
     */
    double (*midpoints)(double *out, const double *in, size_t count, const double *taps);
};

/* Kernel `index` of those that this processor can run, fastest first; NULL after the last. */
const struct kernel *kernel_at(size_t index);

/* The one that $HISS_KERNEL names, else the fastest. NULL on failure. Not the audio thread. */
const struct kernel *kernel_choose(struct error *error);

/* Not the audio thread. */
void block_stage_prepare(struct block_stage *block, const struct stage *stage);
