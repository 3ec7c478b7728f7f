/* One run of a recipe, from its first sample on. */
#pragma once

#include "engine/recipe.h"

struct convolver;

struct voice {
    size_t references; /* belongs to the thread that made the voice */
    struct recipe *recipe;
    float *chunks;        /* the current chunk of each stream */
    size_t stream_stride; /* 0 when all outputs share one stream */
    size_t position;      /* in the chunk */
    struct random *randoms;
    struct stage_state *states;
    uint64_t phase; /* of a sine or a table, where the next chunk starts */
    uint64_t gate_position;
    struct convolver *convolver;
    float *blocks; /* what the convolver has made ahead */
    size_t block_position;
};

/*
 * Not the audio thread. The voice has its full level from the first sample. `take` counts the
 * voices since the noise started, so that two which overlap are unrelated. NULL on failure.
 */
struct voice *voice_new(struct recipe *recipe, uint64_t seed, uint64_t take, struct error *error);
struct voice *voice_retain(struct voice *voice);
void voice_release(struct voice *voice);

/* The rest suit the audio thread, unless the source is SOURCE_CONVOLVED. */

void voice_next_chunk(struct voice *voice);

/* How many frames voice_samples has, at least 1. Use some by adding to `position`. */
static inline size_t voice_ready(struct voice *voice)
{
    if (voice->position == CHUNK_FRAMES)
        voice_next_chunk(voice);
    return CHUNK_FRAMES - voice->position;
}

static inline const float *voice_samples(const struct voice *voice, size_t channel)
{
    return voice->chunks + channel * voice->stream_stride + voice->position;
}

/* Empties the filters. */
void voice_reset(struct voice *voice);

/*
 * Prepares `voice` to take over from `earlier`: a sine starts at the other's phase. True if the two
 * may be in phase, so that their amplitudes add instead of their powers.
 */
bool voice_follow(struct voice *voice, const struct voice *earlier);
