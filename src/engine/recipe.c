#include "engine/recipe.h"

#include "base/memory.h"
#include "design/filter_design.h"
#include "engine/burst_level.h"
#include "engine/periodic.h"

#include <math.h>
#include <stdlib.h>

static void prepare_sine(struct recipe *recipe, double hz)
{
    const double turns = hz / recipe->rate_hz;
    recipe->source = SOURCE_SINE;
    recipe->streams = 1;
    recipe->phase_step = (uint64_t)ldexp(turns, 64);
    for (size_t i = 0; i < CHUNK_FRAMES; i++) {
        recipe->sine_cosines[i] = cos(2 * M_PI * turns * (double)i);
        recipe->sine_sines[i] = sin(2 * M_PI * turns * (double)i);
    }
    recipe->makeup *= M_SQRT2;
    recipe->offsets = sine_level_offsets(hz);
}

/* The RMS of a unit Gaussian held within ±limit. */
static double clipped_rms(double limit)
{
    const double outside = erfc(limit / M_SQRT2);
    return sqrt(1 + (limit * limit - 1) * outside - limit * sqrt(M_2_PI) * exp(-limit * limit / 2));
}

/* Of all ways to hold a peak, a plain clip adds the least power, and its level is known exactly. */
static void prepare_clip(struct recipe *recipe, double crest_db)
{
    const double crest = pow(10, crest_db / 20);
    double low = 0;
    double high = crest;
    for (int step = 0; step < 50; step++) {
        const double limit = (low + high) / 2;
        *(limit > crest * clipped_rms(limit) ? &high : &low) = limit;
    }
    recipe->clip_limit = (float)low;
    recipe->makeup /= clipped_rms(low);
}

static bool prepare_noise(struct recipe *recipe, const struct filter *filter, double crest_db,
                          struct error *error)
{
    struct stages *stages = memory_new(1, sizeof *stages);
    stages_from_filter(stages, filter);
    const bool stable = steady_state_solve(&recipe->steady, stages);
    if (filter->ideal == IDEAL_CONVOLUTION) {
        recipe->source = SOURCE_CONVOLVED;
        recipe->convolver_gain = 1 / sqrt(filter_integrated_power(filter));
    } else if (stages->count > 0) {
        stages_scale(stages, 1 / sqrt(recipe->steady.power));
    }
    chain_init(&recipe->chain, stages, recipe->chain.kernel);
    free(stages);
    if (crest_db > 0)
        prepare_clip(recipe, crest_db);
    return stable || FAIL(error, ERROR_REFUSED, "these poles and zeros give no usable filter");
}

static size_t count_streams(const struct spec *spec, size_t channels)
{
    return spec->independent ? channels : 1;
}

static bool check_period(const struct spec *spec, double rate_hz, size_t streams,
                         struct error *error)
{
    const size_t frames = spec_period_frames(spec, rate_hz);
    if (frames == 0)
        return true;
    if (spec_is_convolution(spec))
        return FAIL(error, ERROR_INVALID,
                    "period: design=convolution has no periodic form; use another design");
    if (frames < MIN_PERIOD || frames > MAX_PERIOD)
        return FAIL(error, ERROR_INVALID,
                    "period: %g s is %zu samples at %g Hz; accepted are %d to %d samples",
                    spec->period.length, frames, rate_hz, MIN_PERIOD, MAX_PERIOD);
    if (frames * streams > MAX_TABLE_SAMPLES)
        return FAIL(error, ERROR_LIMIT,
                    "period: %zu independent outputs can have up to %zu samples each (64 MiB in "
                    "all), not %zu",
                    streams, MAX_TABLE_SAMPLES / streams, frames);
    return true;
}

static bool prepare_table(struct recipe *recipe, const struct spec *spec,
                          const struct filter *filter, double crest_db,
                          const struct onlooker *onlooker, struct error *error)
{
    const size_t frames = spec_period_frames(spec, recipe->rate_hz);
    const struct periodic_request request = {
        filter, frames, recipe->streams, crest_db, random_resolve(spec->seed), onlooker};
    recipe->source = SOURCE_TABLE;
    recipe->table_frames = frames;
    recipe->table = periodic_build(&request, error);
    if (!recipe->table || recipe->gate.on_frames == 0)
        return recipe->table != NULL;
    return burst_level_tables(recipe->table, frames, recipe->streams, &recipe->gate, spec->crest_db,
                              error);
}

static bool prepare(struct recipe *recipe, const struct spec *spec, const struct filter *filter,
                    const struct onlooker *onlooker, struct error *error)
{
    gate_init(&recipe->gate, spec->burst, recipe->rate_hz);
    recipe->makeup = gate_makeup(&recipe->gate);
    if (spec->signal == SIGNAL_SINE) {
        prepare_sine(recipe, spec->frequency_hz);
        return true;
    }
    recipe->offsets = filter_level_offsets(filter);
    /* Making up for a burst's ramps raises the peaks, so they start that much lower. */
    const double crest_db = spec->crest_db > 0 ? spec->crest_db - 20 * log10(recipe->makeup) : 0;
    if (spec->period.length > 0)
        return prepare_table(recipe, spec, filter, crest_db, onlooker, error);
    return prepare_noise(recipe, filter, crest_db, error);
}

static bool design(struct filter *filter, const struct spec *spec, double rate_hz, size_t channels,
                   struct error *error)
{
    return filter_design(filter, spec, rate_hz, error) &&
           check_period(spec, rate_hz, count_streams(spec, channels), error);
}

bool recipe_check(const struct spec *spec, double rate_hz, size_t channels, struct error *error)
{
    struct filter filter;
    return design(&filter, spec, rate_hz, channels, error);
}

struct recipe *recipe_new(const struct spec *spec, double rate_hz, size_t channels,
                          const struct kernel *kernel, const struct onlooker *onlooker,
                          struct error *error)
{
    struct filter filter;
    if (!design(&filter, spec, rate_hz, channels, error))
        return NULL;
    struct recipe *recipe = memory_new(1, sizeof *recipe);
    recipe->references = 1;
    recipe->rate_hz = rate_hz;
    recipe->streams = count_streams(spec, channels);
    recipe->chain.kernel = kernel;
    if (prepare(recipe, spec, &filter, onlooker, error))
        return recipe;
    recipe_release(recipe);
    return NULL;
}

struct recipe *recipe_retain(struct recipe *recipe)
{
    recipe->references++;
    return recipe;
}

void recipe_release(struct recipe *recipe)
{
    if (!recipe || --recipe->references > 0)
        return;
    chain_free(&recipe->chain);
    free(recipe->steady.spread);
    free(recipe->table);
    free(recipe);
}

size_t recipe_table_start(const struct recipe *recipe, uint64_t key)
{
    const size_t frame = (size_t)(key % recipe->table_frames);
    if (recipe->gate.on_frames == 0)
        return frame;
    return frame - frame % burst_step_frames(&recipe->gate, recipe->table_frames);
}

double recipe_gain(const struct recipe *recipe, double level_dbfs)
{
    return recipe->makeup * pow(10, level_dbfs / 20) / M_SQRT2;
}
