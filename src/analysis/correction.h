/* A microphone's own frequency response, which is subtracted from what it measures. Any thread. */
#pragma once

#include "base/error.h"
#include "base/text.h"

#include <stddef.h>

enum { CORRECTION_MOST_POINTS = 1 << 20, CORRECTION_FEWEST_BYTES = 128 };

struct correction_point {
    double hz;
    double db; /* as it was given, and so not counted from 1 kHz */
};

/* Zeroed, it has no points and is flat. The frequencies rise, and the first may be 0. */
struct correction {
    struct correction_point *points;
    size_t count;
    size_t capacity;
};

/* Refuses a frequency that does not rise, and numbers that no microphone has. */
bool correction_add(struct correction *correction, double hz, double db, struct error *error);

/* For the caller to free. */
struct correction correction_copy(const struct correction *correction);
void correction_free(struct correction *correction);

/* Reads "Hz:dB,Hz:dB", or "none", in place of what it held. A failure changes nothing. */
bool correction_parse(struct correction *correction, const char *text, struct error *error);

/* Adds a text that reads back as the same points. */
void correction_print(const struct correction *correction, struct text *out);

/*
 * The response less that at 1 kHz. Points are joined by straight lines over log frequency, or over
 * frequency from a point at 0 Hz. The values at the ends hold beyond them.
 */
double correction_db_at(const struct correction *correction, double hz);

/* The same for pink noise in the third octave around `centre_hz`. */
double correction_band_db(const struct correction *correction, double centre_hz);

/*
 * Rounds and drops points until the printed text has at most `most_bytes`, which is no less than
 * CORRECTION_FEWEST_BYTES. Returns the largest change of the response, in dB.
 */
double correction_thin(struct correction *correction, size_t most_bytes);
