/*
 * The meter's peak between the samples, at a steady cost: the rate is doubled, and a cosine is laid
 * through each crest. One thread at a time for each.
 */
#pragma once

#include "engine/kernel.h"

enum { PEAK_HISTORY = 2 * MIDPOINT_REACH, PEAK_PIECE_FRAMES = 1024 };

/* Zeroed, it has seen silence. */
struct peak {
    double largest; /* so far, apart from the newest few samples */
    double history[PEAK_HISTORY];
};

void peak_design(double taps[MIDPOINT_REACH]);

/* Takes up to PEAK_PIECE_FRAMES, and overwrites the PEAK_HISTORY places before `samples`. */
void peak_add(struct peak *peak, const struct kernel *kernel, const double *taps, double *samples,
              size_t count);

/* Never below the largest sample. */
double peak_result(const struct peak *peak);
