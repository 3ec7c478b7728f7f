/*
 * The drift of a microphone's clock against that of the output. A drift is a ratio less 1, and is
 * above 0 where the microphone's clock is the faster. Any thread but the audio thread.
 */
#pragma once

#include "analysis/response/spectra.h"

struct rough_drift {
    bool shows;   /* false for a signal that has each frequency only once, as a sweep does */
    double drift; /* 0 unless there clearly is one; at most 0.001 either way */
};

/* `lag_frames` is about the delay of what was heard. */
bool drift_find(struct rough_drift *found, const struct take *take, ptrdiff_t lag_frames,
                struct error *error);

/* Fills `steady` with as many frames as were heard, on the clock of the output. */
bool drift_remove(float *steady, const struct take *take, double drift, struct error *error);
