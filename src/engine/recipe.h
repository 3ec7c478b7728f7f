/*
 * A recipe is everything that can be worked out about a signal before it plays. It never changes.
 * Making one is slow, so that is for a worker thread; afterwards only one thread may retain and
 * release it.
 */
#pragma once

#include "design/accuracy.h"
#include "design/steady.h"
#include "engine/chain.h"
#include "engine/gate.h"
#include "engine/periodic.h"

enum voice_source { SOURCE_NOISE, SOURCE_CONVOLVED, SOURCE_TABLE, SOURCE_SINE };

struct recipe {
    size_t references;
    enum voice_source source;
    double rate_hz;
    size_t streams; /* 1, or one for each independent output */
    struct chain chain;
    float clip_limit; /* 0 for none */
    struct gate gate;
    struct steady_state steady; /* a cycle of random noise reads only what comes before this */
    double convolver_gain;
    float *table;
    size_t table_frames;
    uint64_t phase_step; /* in 2^-64 turns */
    double sine_cosines[CHUNK_FRAMES];
    double sine_sines[CHUNK_FRAMES];
    double makeup; /* a voice times this has an RMS of 1 */
    struct level_offsets offsets;
};

/* Quickly finds the faults that show before a period is built. */
bool recipe_check(const struct spec *spec, double rate_hz, size_t channels, struct error *error);

/*
 * With one reference. NULL on failure. A period can take minutes to build: the onlooker, which may
 * be NULL, can cut that short.
 */
struct recipe *recipe_new(const struct spec *spec, double rate_hz, size_t channels,
                          const struct kernel *kernel, const struct onlooker *onlooker,
                          struct error *error);
struct recipe *recipe_retain(struct recipe *recipe);
void recipe_release(struct recipe *recipe);

/*
 * For SOURCE_TABLE: a frame, picked by `key`, at which a voice may start. With bursts, the level
 * holds only from these frames, of which 0 is one.
 */
size_t recipe_table_start(const struct recipe *recipe, uint64_t key);

/* The gain that brings a voice to a level in dBFS by AES17, where a full-scale sine is 0. */
double recipe_gain(const struct recipe *recipe, double level_dbfs);
