/* A filter's stages, made ready for one kernel. */
#pragma once

#include "engine/kernel.h"

struct chain {
    const struct kernel *kernel;
    size_t count;
    struct block_stage *stages;
};

/* Not the audio thread. */
void chain_init(struct chain *chain, const struct stages *stages, const struct kernel *kernel);
void chain_free(struct chain *chain);

/* Filters one chunk in place, with one state for each stage. Suits the audio thread. */
static inline void chain_run(const struct chain *chain, struct stage_state *states, float *samples)
{
    for (size_t i = 0; i < chain->count; i++)
        chain->kernel->filter(&chain->stages[i], &states[i], samples);
}
