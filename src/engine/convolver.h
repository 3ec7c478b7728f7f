/*
 * Filters with the long impulse response of design=convolution (Irvine's series A-5), by FFT and
 * overlap-add. It works a large block at a time, so never on the audio thread.
 */
#pragma once

#include "base/error.h"

#include <stddef.h>

struct convolver;

/* NULL on failure. */
struct convolver *convolver_new(double rate_hz, double gain, size_t streams, struct error *error);
void convolver_free(struct convolver *convolver);

/* The count that costs least per sample: a whole number of chunks, and longer than the taps. */
size_t convolver_block_frames(const struct convolver *convolver);

/* Filters any count in place, with no delay. */
void convolver_run(struct convolver *convolver, size_t stream, float *samples, size_t count);
