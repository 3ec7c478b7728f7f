/*
 * A cascade of short-time transforms. Each stage measures the upper part of its spectrum, and hands
 * the lower part to the next at an eighth of the rate. So every band is many bins wide, and the
 * last stage sees the whole recording within a small part of one window.
 *
 * No power is lost or counted twice: the squares of the overlapping windows add up to one, the
 * recording has silence on both sides, and a stage keeps just the power that it does not hand on.
 */
#include "analysis/spectrum.h"

#include "base/memory.h"
#include "design/zpk.h"
#include "engine/transform.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DECIMATION = 8, LONGEST_WINDOW = 32768, SHORTEST_WINDOW = 8192 };

/* Many channels get shorter windows, so that together they come to no more than this. */
enum { STAGE_BUDGET_SAMPLES = 1 << 20 };

/* The last stage's window is at least this many times as long as the recording. */
enum { PADDING = 16 };

/* Where one stage gives way to the next, as parts of the slower one's highest frequency. */
static const double crossover_start = 0.7;
static const double crossover_end = 0.95;

/* What is handed on is scaled by this, so that it cannot overflow a float. */
static const double headroom = 0.25;

struct stage {
    float *samples; /* one window, and the unfinished overlap from the stage before */
    size_t filled;
};

struct spectrum {
    struct spectrum_shape shape;
    size_t stage_count;
    size_t stage_samples;
    struct transform whole; /* of one window */
    struct transform lower; /* of the part that is handed on */
    double *window;
    double *handed_gains; /* for each bin of `lower` */
    float *samples;       /* of all the stages */
    struct stage *stages; /* for each channel in turn */
    double *powers;       /* the slices of each channel in turn */
};

/* The Vorbis slope. From 0 to 1 it rises smoothly, and its square and its mirror's add up to 1. */
static double rising(double share)
{
    const double sine = sin(M_PI_2 * fmin(1, fmax(0, share)));
    return sin(M_PI_2 * sine * sine);
}

static void make_tables(struct spectrum *spectrum)
{
    const size_t half = spectrum->whole.length / 2;
    for (size_t i = 0; i < 2 * half; i++)
        spectrum->window[i] = rising(1 - fabs((double)i / (double)half - 1));
    for (size_t k = 0; k < spectrum->lower.bin_count; k++) {
        const double place = 2 * (double)k / (double)spectrum->lower.length;
        spectrum->handed_gains[k] =
            rising((crossover_end - place) / (crossover_end - crossover_start));
    }
    for (size_t i = 0; i < spectrum->shape.channels * spectrum->stage_count; i++)
        spectrum->stages[i] = (struct stage){spectrum->samples + i * spectrum->stage_samples, half};
}

static bool allocate(struct spectrum *spectrum, size_t length, struct error *error)
{
    const size_t channels = spectrum->shape.channels;
    const size_t stages = channels * spectrum->stage_count;
    spectrum->samples = calloc(stages * spectrum->stage_samples, sizeof *spectrum->samples);
    spectrum->stages = calloc(stages, sizeof *spectrum->stages);
    spectrum->powers = calloc(channels * spectrum->shape.slice_count, sizeof *spectrum->powers);
    spectrum->window = calloc(length, sizeof *spectrum->window);
    spectrum->handed_gains = calloc(length / DECIMATION, sizeof *spectrum->handed_gains);
    if (spectrum->samples && spectrum->stages && spectrum->powers && spectrum->window &&
        spectrum->handed_gains)
        return true;
    return FAIL(error, ERROR_FAILED, "not enough memory: the spectrum needs %.1f MB",
                (double)(stages * spectrum->stage_samples * sizeof(float)) / 1e6);
}

struct spectrum *spectrum_new(const struct spectrum_shape *shape, struct error *error)
{
    size_t length = LONGEST_WINDOW;
    while (length > SHORTEST_WINDOW && length * shape->channels > STAGE_BUDGET_SAMPLES)
        length /= 2;
    struct spectrum *spectrum = memory_new(1, sizeof *spectrum);
    spectrum->shape = *shape;
    spectrum->stage_samples = length + length / DECIMATION / 2;
    spectrum->stage_count = 1;
    for (uint64_t frames = shape->frames; frames > length / PADDING; frames /= DECIMATION)
        spectrum->stage_count++;
    if (!allocate(spectrum, length, error) || !transform_init(&spectrum->whole, length, error) ||
        !transform_init(&spectrum->lower, length / DECIMATION, error)) {
        spectrum_free(spectrum);
        return NULL;
    }
    make_tables(spectrum);
    return spectrum;
}

void spectrum_free(struct spectrum *spectrum)
{
    if (!spectrum)
        return;
    transform_free(&spectrum->whole);
    transform_free(&spectrum->lower);
    free(spectrum->window);
    free(spectrum->handed_gains);
    free(spectrum->samples);
    free(spectrum->stages);
    free(spectrum->powers);
    free(spectrum);
}

/* Takes the lower part out of the bins, and adds it to the next stage's samples. */
static void hand_on(struct spectrum *spectrum, struct stage *next)
{
    struct transform *whole = &spectrum->whole;
    struct transform *lower = &spectrum->lower;
    for (size_t k = 0; k < lower->bin_count; k++) {
        const double gain = spectrum->handed_gains[k];
        lower->bins[k] = gain * whole->bins[k];
        whole->bins[k] *= sqrt(1 - gain * gain);
    }
    fftw_execute(lower->inverse);
    const double scale = headroom / (double)whole->length;
    float *samples = next->samples + next->filled;
    for (size_t i = 0; i < lower->length; i++)
        samples[i] += (float)(scale * lower->samples[i] * spectrum->window[DECIMATION * i]);
    next->filled += lower->length / 2;
}

/* Bin k spans k - 0.5 to k + 0.5. One that an edge cuts counts in part. */
static double sum_of_bins(const double complex *bins, double low, double high)
{
    const size_t first = (size_t)lround(low);
    const size_t last = (size_t)lround(high);
    if (first == last)
        return (high - low) * squared_magnitude(bins[first]);
    double sum = ((double)first + 0.5 - low) * squared_magnitude(bins[first]) +
                 (high - (double)last + 0.5) * squared_magnitude(bins[last]);
    for (size_t k = first + 1; k < last; k++)
        sum += squared_magnitude(bins[k]);
    return sum;
}

static void add_to_slices(const struct spectrum *spectrum, size_t depth, double *powers)
{
    const struct spectrum_shape *shape = &spectrum->shape;
    const double length = (double)spectrum->whole.length;
    const double slowing = pow(DECIMATION, (double)depth);
    const double bins_per_hz = length * slowing / shape->rate_hz;
    const double scale =
        2 * slowing / pow(headroom, 2 * (double)depth) / length / (double)shape->frames;
    for (size_t i = 0; i < shape->slice_count && shape->edges_hz[i] * bins_per_hz < length / 2; i++)
        powers[i] += scale * sum_of_bins(spectrum->whole.bins, shape->edges_hz[i] * bins_per_hz,
                                         fmin(length / 2, shape->edges_hz[i + 1] * bins_per_hz));
}

/* Measures one stage's window, and moves it on by half. */
static void step(struct spectrum *spectrum, size_t channel, size_t depth)
{
    struct stage *stage = &spectrum->stages[channel * spectrum->stage_count + depth];
    struct transform *whole = &spectrum->whole;
    const size_t half = whole->length / 2;
    for (size_t i = 0; i < whole->length; i++)
        whole->samples[i] = (double)stage->samples[i] * spectrum->window[i];
    fftw_execute(whole->forward);
    if (depth + 1 < spectrum->stage_count)
        hand_on(spectrum, stage + 1);
    add_to_slices(spectrum, depth, spectrum->powers + channel * spectrum->shape.slice_count);
    const size_t kept = spectrum->stage_samples - half;
    memmove(stage->samples, stage->samples + half, kept * sizeof *stage->samples);
    memset(stage->samples + kept, 0, half * sizeof *stage->samples);
    stage->filled = half;
}

/* Steps a stage, and then each later one that this has filled. */
static void step_from(struct spectrum *spectrum, size_t channel, size_t depth)
{
    const struct stage *stages = &spectrum->stages[channel * spectrum->stage_count];
    do
        step(spectrum, channel, depth++);
    while (depth < spectrum->stage_count && stages[depth].filled == spectrum->whole.length);
}

void spectrum_add(struct spectrum *spectrum, size_t channel, const float *samples, size_t count,
                  double offset)
{
    struct stage *first = &spectrum->stages[channel * spectrum->stage_count];
    for (size_t done = 0; done < count;) {
        const size_t piece = size_min(count - done, spectrum->whole.length - first->filled);
        float *room = first->samples + first->filled;
        for (size_t i = 0; i < piece; i++)
            room[i] = (float)((double)samples[done + i] - offset);
        done += piece;
        first->filled += piece;
        if (first->filled == spectrum->whole.length)
            step_from(spectrum, channel, 0);
    }
}

void spectrum_finish(struct spectrum *spectrum, size_t channel, double *powers)
{
    /* Two more steps empty a stage. */
    for (size_t i = 0; i < 2 * spectrum->stage_count; i++)
        step_from(spectrum, channel, i / 2);
    const size_t count = spectrum->shape.slice_count;
    memcpy(powers, spectrum->powers + channel * count, count * sizeof *powers);
    memset(spectrum->powers + channel * count, 0, count * sizeof *powers);
}
