/*
 * Plays what the control thread last asked for, and fades from one request to the next.
 * The two threads meet only in atomic exchanges.
 */
#pragma once

#include "engine/protector.h"
#include "engine/voice.h"

struct mixer;

struct cue {
    struct voice *voice; /* NULL for silence */
    const float *gains;  /* one for each channel; unused for silence */
    size_t fade_frames;
    bool cut;       /* drop what is playing instead of fading from it */
    uint32_t epoch; /* the voice plays only until mixer_interrupt ends this */
    /* One for each channel, or NULL for none. A voice that is heard never gets a lower edge. */
    const struct protection *protections;
};

/* What the audio thread has done so far. Counts wrap. */
struct mixer_report {
    uint32_t cycles;
    uint32_t faults; /* times that a filter's state was not finite */
    uint64_t limited;
    uint32_t cues_sent;
    uint32_t cues_taken;
    bool sounding; /* the latest cycle had a voice */
    bool guarded;  /* the last cue's protections have taken over */
    bool steady;   /* the last cue has played for a whole cycle with no fade */
    bool silent;   /* steady, and not sounding */
};

/* These are for the control thread. The mixer retains the voice. */
struct mixer *mixer_new(size_t channels, const struct kernel *kernel);
void mixer_cue(struct mixer *mixer, const struct cue *cue);
void mixer_collect(struct mixer *mixer); /* frees what the audio thread has finished with */
void mixer_free(struct mixer *mixer);    /* once the audio thread is gone */

/* Any thread. */
struct mixer_report mixer_report(const struct mixer *mixer);

/* Any thread. From the next cycle, all that was cued is silent. Returns the epoch that begins. */
uint32_t mixer_interrupt(struct mixer *mixer);

/* The audio thread. A voice made for another rate is dropped. No sample is beyond ±1. */
void mixer_render(struct mixer *mixer, float *const *outputs, size_t frames, uint32_t rate_hz);

/* The audio thread. Adds what the next cycle of that length will touch, if nothing changes. */
void mixer_footprint(const struct mixer *mixer, size_t frames, struct footprint *footprint);
