/*
 * Whether a microphone hears the signal that was sent, and about when. Any thread but the audio
 * thread.
 */
#pragma once

#include "analysis/response/spectra.h"

/* Scores are in standard deviations of chance. Other sounds stay under PRESENCE_DOUBTFUL. */
#define PRESENCE_PROVEN 6.5
#define PRESENCE_DOUBTFUL 5.5

struct presence {
    double score;
    ptrdiff_t lag_frames;  /* up to which nothing can be seen to have arrived */
    ptrdiff_t peak_frames; /* of the strongest arrival */
    size_t doubt_frames;   /* by how much earlier a first arrival may lie unseen */
    size_t period_frames;  /* after which the sent signal repeats; 0 if it does not */
};

/* Fails for a signal that is silent or not broadband. */
bool presence_find(struct presence *presence, const struct take *take, struct error *error);
