#include "engine/generator.h"

#include "base/memory.h"
#include "engine/denormals.h"

bool generator_init(struct generator *generator, struct recipe *recipe, size_t channels,
                    uint64_t seed, double level_dbfs, struct error *error)
{
    *generator = (struct generator){voice_new(recipe, seed, 0, error), channels,
                                    (float)recipe_gain(recipe, level_dbfs)};
    return generator->voice != NULL;
}

void generator_free(struct generator *generator)
{
    voice_release(generator->voice);
    generator->voice = NULL;
}

void generator_render(struct generator *generator, float *const *outputs, size_t frames)
{
    struct voice *voice = generator->voice;
    const uint64_t mode = denormals_flush();
    for (size_t done = 0; done < frames;) {
        const size_t count = voice_ready(voice, frames - done);
        for (size_t c = 0; c < generator->channels; c++)
            voice->recipe->chain.kernel->scale(outputs[c] + done, voice_samples(voice, c), count,
                                               generator->gain);
        voice->position += count;
        done += count;
    }
    float_mode_set(mode);
}
