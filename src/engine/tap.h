/*
 * Copies of what passes the ports, for readers on other threads. Each tap is a ring that the audio
 * thread fills and one reader empties. A cycle that finds no room is left out, and marked.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_TAPS = 6, TAP_FRAMES = 1 << 16 };

struct taps;
struct tap;

struct tap_cycle {
    size_t frames;
    uint32_t rate_hz;
    bool joint;    /* it does not follow from the last one */
    size_t missed; /* cycles that the server ran without hissd just before it */
};

/* Samples that follow from each other. */
struct tap_block {
    uint64_t position; /* of the first, among all frames that hissd has run */
    size_t frames;
    uint32_t rate_hz;
    bool joint;  /* the first does not follow from the last of the block before */
    size_t lost; /* cycles that are missing at that joint, as far as is known */
};

/* Any thread but the audio thread. */
struct taps *taps_new(void);

/* `signals` are places in the array that taps_write gets. NULL if MAX_TAPS are open. */
struct tap *taps_open(struct taps *taps, const size_t *signals, size_t count);
void taps_close(struct taps *taps, struct tap *tap);

/* Frees the closed taps that the audio thread was still in. */
void taps_collect(struct taps *taps);

/* Any thread. The position at which the next cycle begins. */
uint64_t taps_position(const struct taps *taps);

/* The audio thread. Counts a cycle, and returns true if a tap is open: taps_write must then follow.
 */
bool taps_advance(struct taps *taps, size_t frames);
void taps_write(struct taps *taps, float *const *signals, const struct tap_cycle *cycle);

/* The reader. Finds the next block, of up to `most` frames. False if there is none yet. */
bool tap_peek(const struct tap *tap, size_t most, struct tap_block *block);

/* That block's samples, for the signal at `index` in the list of taps_open. */
const float *tap_samples(const struct tap *tap, size_t index);

/* Gives the block's room back. */
void tap_advance(struct tap *tap, const struct tap_block *block);
