/* Finds the first arrival in an impulse response. Any thread but the audio thread. */
#pragma once

#include "engine/transform.h"

/*
 * In taps, and between them; NaN if there is no response. `spectrum` is that of the first `taps`
 * samples of the transform, which is used up.
 */
double arrival_find(struct transform *transform, const double complex *spectrum, size_t taps);
