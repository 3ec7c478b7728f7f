/* A signal at a level, with no fades and no limiter: for files and embedders. One thread each. */
#pragma once

#include "engine/voice.h"

struct generator {
    struct voice *voice;
    size_t channels;
    float gain;
};

/* Starts at the samples that the daemon plays from `on` with this seed. Not the audio thread. */
bool generator_init(struct generator *generator, struct recipe *recipe, size_t channels,
                    uint64_t seed, double level_dbfs, struct error *error);
void generator_free(struct generator *generator);

/* Suits the audio thread when the voice does. */
void generator_render(struct generator *generator, float *const *outputs, size_t frames);
