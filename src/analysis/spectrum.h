/*
 * How the power of a whole recording divides between frequencies, as one well-padded FFT of it
 * would tell, but a block at a time. Any thread but the audio thread; one thread per spectrum.
 */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

struct spectrum_shape {
    double rate_hz;
    uint64_t frames; /* of the whole recording */
    size_t channels;
    size_t slice_count;
    const double *edges_hz; /* one more than the slices, rising from 0 to half the rate */
};

struct spectrum;

/* Keeps the pointer to the edges. NULL if there is too little memory. */
struct spectrum *spectrum_new(const struct spectrum_shape *shape, struct error *error);
void spectrum_free(struct spectrum *spectrum);

/* Takes the channel's next samples, less `offset`. */
void spectrum_add(struct spectrum *spectrum, size_t channel, const float *samples, size_t count,
                  double offset);

/* Gives each slice's part of the mean square, and makes the channel as new. */
void spectrum_finish(struct spectrum *spectrum, size_t channel, double *powers);
