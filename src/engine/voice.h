/* One run of a recipe, from its first sample on. */
#pragma once

#include "base/memory.h"
#include "engine/footprint.h"
#include "engine/recipe.h"

struct convolver;

struct voice {
    size_t references; /* belongs to the thread that made the voice */
    struct recipe *recipe;
    float *chunks; /* `capacity` frames for each stream */
    size_t capacity;
    size_t cycles_at_once; /* that it may be run for while it is steady */
    size_t stream_stride;  /* 0 when all outputs share one stream */
    size_t position;       /* in the frames that are made */
    size_t made;
    struct stage_state *states;
    uint64_t phase; /* of a sine or a table, where the next chunk starts */
    uint64_t gate_position;
    struct convolver *convolver;
    float *blocks; /* what the convolver has made ahead */
    size_t block_position;
    struct random randoms[]; /* the states and the chunks follow, so that all lie together */
};

/*
 * Not the audio thread. The voice has its full level from the first sample. `take` counts the
 * voices since the noise started, so that two which overlap are unrelated. NULL on failure.
 */
struct voice *voice_new(struct recipe *recipe, uint64_t seed, uint64_t take, struct error *error);
struct voice *voice_retain(struct voice *voice);
void voice_release(struct voice *voice);

/* The rest suit the audio thread, unless the source is SOURCE_CONVOLVED. */

/* Makes whole chunks: enough for `frames`, as far as there is room. */
void voice_fill(struct voice *voice, size_t frames);

/* How many of `wanted` frames voice_samples has, at least 1. Use some by adding to `position`. */
static inline size_t voice_ready(struct voice *voice, size_t wanted)
{
    if (voice->position == voice->made)
        voice_fill(voice, wanted);
    return size_min(wanted, voice->made - voice->position);
}

static inline const float *voice_samples(const struct voice *voice, size_t channel)
{
    return voice->chunks + channel * voice->stream_stride + voice->position;
}

/* Adds what voice_fill touches in a steady cycle of that length. */
void voice_footprint(const struct voice *voice, size_t frames, struct footprint *footprint);

/* Empties the filters. */
void voice_reset(struct voice *voice);

/* Whether the two may be in phase, so that their amplitudes add instead of their powers. */
bool voices_are_in_phase(const struct voice *a, const struct voice *b);

/* Prepares `voice` to take over from `earlier`: a sine starts at the other's phase. */
void voice_follow(struct voice *voice, const struct voice *earlier);
