/* What the mixer's parts share: handover.c, mixer.c and stock.c. */
#pragma once

#include "engine/protector.h"
#include "engine/voice.h"

#include <stdatomic.h>

/* A cue on its way to the audio thread and back. */
struct scene {
    struct scene *next; /* in the stack of finished scenes */
    struct voice *voice;
    struct protection *protections; /* NULL for none */
    size_t fade_frames;
    uint32_t serial;
    uint32_t epoch;
    uint32_t cuts; /* a count, so that a cut survives when a later scene overtakes it */
    float gains[];
};

/* A voice being heard. Its gains are its own, so it never reaches outputs meant for the next. */
struct layer {
    struct scene *scene;
    float *from;
    float *to;
    float *segment_start;
    float *segment_end;
    struct protector *protectors; /* before the gains, so that a stop ends in exact zeros */
    bool protecting;              /* whether they are in use */
};

/* A fade is a line of straight segments, counted from its start whatever the block size. */
struct fade {
    size_t frames; /* 0 when steady */
    size_t position;
    size_t segment_frames;
    size_t segment_first;
    size_t segment_length;
    bool by_power; /* for two unrelated voices, whose powers add */
    bool eased;
};

/* Samples that a steady voice has made ahead, with all that a cycle needs to play them. */
struct stock {
    size_t frames; /* still to be played; means nothing while `voice` is NULL */
    const float *samples;
    size_t stream_stride;
    const float *gains;
    __typeof__(((struct kernel *)NULL)->scale) scale;
    uint32_t rate_hz;
    uint32_t epoch;
    struct voice *voice; /* whose position lags while this is set */
};

/* The third is only for the moment that a fold takes. */
enum { MAX_LAYERS = 3 };

/* What the latest cycle did, in one word so that it is read as a whole. */
enum {
    PROGRESS_STEADY = 1,
    PROGRESS_SOUNDING = 2,
    PROGRESS_GUARDED = 4,
    PROGRESS_SERIAL_SHIFT = 32
};

struct mixer {
    const struct kernel *kernel;
    size_t channels;
    float *gain_memory;
    struct protector *protector_memory;

    /* The control thread's. */
    uint32_t cuts_sent;
    _Atomic uint32_t serial_sent;

    /* Shared. */
    alignas(64) struct scene *_Atomic offered;
    struct scene *_Atomic finished;
    _Atomic uint64_t progress;
    _Atomic uint32_t epoch;
    _Atomic uint32_t cycles;
    _Atomic uint32_t faults;
    _Atomic uint64_t limited;

    /* The audio thread's. */
    struct stock stock;
    struct scene *waiting; /* taken, but not begun */
    uint32_t serial_taken;
    size_t fade_frames_cued;
    uint32_t cuts_seen;
    size_t layer_count;
    struct layer layers[MAX_LAYERS];
    struct fade fade;
    bool folding;
    bool stopping;
};

/* The audio thread. */
struct scene *handover_take(struct mixer *mixer);
void handover_return(struct mixer *mixer, struct scene *scene);

/* One cycle by the general path. */
void mixer_mix(struct mixer *mixer, float *const *outputs, size_t frames, uint32_t rate_hz);
