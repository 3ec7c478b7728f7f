/*
 * Runs a signal's filter over samples that the caller supplies, with the same kernels that make the
 * noise. One thread for each shaper.
 */
#pragma once

#include "engine/kernel.h"

struct shaper;

/* The gain is 0 dB at 1 kHz before the edges, except with design=convolution. NULL on failure. */
struct shaper *shaper_new(const struct filter *filter, size_t channels, const struct kernel *kernel,
                          struct error *error);
void shaper_free(struct shaper *shaper);

/* The count that costs least per sample is a multiple of this. */
size_t shaper_block_frames(const struct shaper *shaper);

/* Filters any count in place, with no delay. Suits the audio thread, but for convolution. */
void shaper_run(struct shaper *shaper, size_t channel, float *samples, size_t count);

/* What shaper_new multiplies the designed filter by. */
double shaper_gain(const struct filter *filter);
