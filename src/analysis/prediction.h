/* How a signal would go on, by linear prediction. Any thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { PREDICTION_BASIS = 128 };

/*
 * Writes `count` samples after the PREDICTION_BASIS that `samples` begins with. False if those do
 * not foretell what follows: tones and smooth curves do, noise and clicks do not.
 */
bool prediction_continue(float *samples, size_t count);
