/* `hiss render` and `hiss filter`: each wraps the engine as a source and writes it to a file. */
#include "tool/transfer.h"

#include "base/progress.h"
#include "design/filter_design.h"
#include "engine/generator.h"
#include "engine/shaper.h"

#include <math.h>

struct rendering {
    struct source source;
    const struct job *job;
    struct recipe *recipe;
    uint64_t seed;
    struct generator generator;
};

static bool rewind_rendering(struct source *source, struct error *error)
{
    struct rendering *self = (struct rendering *)source;
    generator_free(&self->generator);
    return generator_init(&self->generator, self->recipe, source->channels, self->seed,
                          self->job->settings.level_dbfs, error);
}

static bool read_rendering(struct source *source, float *const *buffers, size_t frames,
                           UNUSED struct error *error)
{
    generator_render(&((struct rendering *)source)->generator, buffers, frames);
    return true;
}

bool run_render(const struct job *job, struct error *error)
{
    const struct settings *settings = &job->settings;
    const double rate_hz = job_rate(job);
    const uint64_t frames = (uint64_t)llround(job->duration_seconds * rate_hz);
    if (frames == 0)
        return FAIL(error, ERROR_INVALID, "duration: %g s is less than a sample at %g Hz",
                    job->duration_seconds, rate_hz);
    const struct kernel *kernel = kernel_choose(error);
    struct progress progress = progress_begin_build();
    const struct onlooker onlooker = {progress_follow, &progress};
    struct rendering rendering = {
        .source = {rate_hz, settings->channels, frames, .rewind = rewind_rendering, read_rendering},
        .job = job,
        .recipe = kernel ? recipe_new(&settings->spec, rate_hz, settings->channels, kernel,
                                      &onlooker, error)
                         : NULL,
        .seed = random_resolve(settings->spec.seed),
    };
    progress_end(&progress);
    if (!rendering.recipe)
        return false;
    job_warn_of_lowpass(job, rate_hz);
    struct metadata none = {0};
    const bool done = transfer(job, &rendering.source, &none, error);
    metadata_free(&none);
    generator_free(&rendering.generator);
    recipe_release(rendering.recipe);
    return done;
}

struct filtering {
    struct source source;
    struct source *input;
    const struct kernel *kernel;
    struct filter filter;
    struct shaper *shaper;
    bool used;
};

static bool rewind_filtering(struct source *source, struct error *error)
{
    struct filtering *self = (struct filtering *)source;
    if (self->used || !self->shaper) {
        shaper_free(self->shaper);
        self->shaper = shaper_new(&self->filter, source->channels, self->kernel, error);
    }
    self->used = false;
    return self->shaper && self->input->rewind(self->input, error);
}

static bool read_filtering(struct source *source, float *const *buffers, size_t frames,
                           struct error *error)
{
    struct filtering *self = (struct filtering *)source;
    self->used = true;
    if (!self->input->read(self->input, buffers, frames, error))
        return false;
    for (size_t c = 0; c < source->channels; c++) {
        shaper_run(self->shaper, c, buffers[c], frames);
        const bool large = self->kernel->scale(buffers[c], buffers[c], frames, 1);
        for (size_t i = 0; large && i < frames; i++) {
            if (!isfinite(buffers[c][i]))
                return FAIL(error, ERROR_LIMIT, "the result is too large for 32-bit floats");
        }
    }
    return true;
}

static bool check_input(const struct job *job, const struct source *input, struct error *error)
{
    const struct settings *settings = &job->settings;
    const double slowest_hz = 0.99 * MIN_FILE_RATE; /* a logger's clock may run a little slow */
    if (input->rate_hz <= slowest_hz || input->rate_hz > MAX_RATE)
        return FAIL(error, ERROR_REFUSED, "%s: its rate is %g Hz, and filters run at %d to %d Hz",
                    job->in_path, input->rate_hz, MIN_FILE_RATE, MAX_RATE);
    if (settings_was_given(settings, "channels") && settings->channels != input->channels)
        return FAIL(error, ERROR_REFUSED, "channels: %s has %zu, and filter keeps them",
                    job->in_path, input->channels);
    return true;
}

bool run_filter(const struct job *job, struct error *error)
{
    struct filtering filtering = {.kernel = kernel_choose(error)};
    struct source *input =
        filtering.kernel ? source_open(job->in_path, &job->reading, error) : NULL;
    if (!input)
        return false;
    struct metadata metadata = {0};
    if (input->describe)
        input->describe(input, &metadata);
    filtering.input = input;
    filtering.source = *input;
    filtering.source.rewind = rewind_filtering;
    filtering.source.read = read_filtering;
    bool done = check_input(job, input, error) &&
                filter_design(&filtering.filter, &job->settings.spec, input->rate_hz, error) &&
                rewind_filtering(&filtering.source, error);
    if (done) {
        if (filtering.filter.ideal == IDEAL_CONVOLUTION)
            filtering.source.block_frames = shaper_block_frames(filtering.shaper);
        job_warn_of_lowpass(job, input->rate_hz);
        done = transfer(job, &filtering.source, &metadata, error);
    }
    metadata_free(&metadata);
    shaper_free(filtering.shaper);
    source_close(input);
    return done;
}
