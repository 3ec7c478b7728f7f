/*
 * Switches a signal on and off in bursts, with a ramp at each end of the on-time. Suits the audio
 * thread, except for gate_init and where noted.
 */
#pragma once

#include "engine/kernel.h"

struct gate {
    uint64_t on_frames; /* 0 for no bursts */
    uint64_t cycle_frames;
    uint64_t ramp_frames;
};

void gate_init(struct gate *gate, struct burst burst, double rate_hz);

/* The gain that makes up for the ramps, so that the on-time has the level that was set. */
double gate_makeup(const struct gate *gate);

/*
 * Sets sums[r] to the squared envelope, summed over the frames of one on-time whose number is r
 * modulo `count`. The cost does not grow with the on-time. Not the audio thread.
 */
void gate_fold_energy(const struct gate *gate, double *sums, size_t count);

/* Shapes one chunk of each stream, and moves `position` on. */
void gate_apply(const struct gate *gate, uint64_t *position, float *chunks, size_t streams,
                size_t stride);
