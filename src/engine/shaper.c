#include "engine/shaper.h"

#include "base/memory.h"
#include "engine/chain.h"
#include "engine/convolver.h"
#include "engine/denormals.h"

#include <stdlib.h>
#include <string.h>

/* The input of a chunk that is not complete yet. */
struct partial {
    float samples[CHUNK_FRAMES];
    size_t count;
};

struct shaper {
    struct chain chain;
    struct convolver *convolver;
    struct stage_state *states;
    struct stage_state *trial_states;
    struct partial *partials;
};

double shaper_gain(const struct filter *filter)
{
    /*
     * A fitted design is already scaled to its ideal, which is 0 dB at 1 kHz. Scaling it again
     * there would add error if the curve is far below its peak at 1 kHz.
     */
    if (filter->ideal == IDEAL_CONVOLUTION || filter->follows_ideal)
        return 1;
    return filter_reference_gain(filter);
}

struct shaper *shaper_new(const struct filter *filter, size_t channels, const struct kernel *kernel,
                          struct error *error)
{
    if (filter->ideal == IDEAL_SINE) {
        error_set(error, ERROR_INVALID, "signal=sine has no filter; choose a noise signal");
        return NULL;
    }
    struct stages *stages = memory_new(1, sizeof *stages);
    stages_from_filter(stages, filter);
    if (stages->count > 0)
        stages_scale(stages, shaper_gain(filter));
    struct shaper *shaper = memory_new(1, sizeof *shaper);
    chain_init(&shaper->chain, stages, kernel);
    free(stages);
    shaper->states = memory_new(channels * shaper->chain.count, sizeof *shaper->states);
    shaper->trial_states = memory_new(shaper->chain.count, sizeof *shaper->trial_states);
    shaper->partials = memory_new(channels, sizeof *shaper->partials);
    if (filter->ideal != IDEAL_CONVOLUTION)
        return shaper;
    shaper->convolver = convolver_new(filter->rate_hz, 1, channels, error);
    if (shaper->convolver)
        return shaper;
    shaper_free(shaper);
    return NULL;
}

void shaper_free(struct shaper *shaper)
{
    if (!shaper)
        return;
    chain_free(&shaper->chain);
    convolver_free(shaper->convolver);
    free(shaper->states);
    free(shaper->trial_states);
    free(shaper->partials);
    free(shaper);
}

size_t shaper_block_frames(const struct shaper *shaper)
{
    return shaper->convolver ? convolver_block_frames(shaper->convolver) : CHUNK_FRAMES;
}

/* An incomplete chunk runs on a copy of the state, and again when more of it has come. */
static size_t run_piece(struct shaper *shaper, size_t channel, float *samples, size_t count)
{
    struct partial *partial = &shaper->partials[channel];
    struct stage_state *states = &shaper->states[channel * shaper->chain.count];
    const size_t first = partial->count;
    if (first == 0 && count >= CHUNK_FRAMES) {
        chain_run(&shaper->chain, states, samples);
        return CHUNK_FRAMES;
    }
    count = size_min(count, CHUNK_FRAMES - first);
    memcpy(partial->samples + first, samples, count * sizeof *samples);
    partial->count = (first + count) % CHUNK_FRAMES;
    if (partial->count > 0)
        states = memcpy(shaper->trial_states, states, shaper->chain.count * sizeof *states);
    float chunk[CHUNK_FRAMES] = {0};
    memcpy(chunk, partial->samples, (first + count) * sizeof *samples);
    chain_run(&shaper->chain, states, chunk);
    memcpy(samples, chunk + first, count * sizeof *samples);
    return count;
}

void shaper_run(struct shaper *shaper, size_t channel, float *samples, size_t count)
{
    const uint64_t mode = denormals_flush();
    for (size_t done = 0; done < count;)
        done += run_piece(shaper, channel, samples + done, count - done);
    if (shaper->convolver)
        convolver_run(shaper->convolver, channel, samples, count);
    float_mode_set(mode);
}
