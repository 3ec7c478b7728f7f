/* Filters of 3 dB an octave. Pure maths: any thread but the audio thread. */
#pragma once

#include "design/mapping.h"

enum tilt { TILT_PINK = -1, TILT_BLUE = 1 };

/* The squared magnitude of the ideal, 0 dB at 1 kHz, levelling out below `knee_hz`. */
double tilt_power(enum tilt tilt, double knee_hz, double hz);

/* Each design fills a zeroed `shape`, and holds from eight times `knee_hz` up. */
void pink_shelf(struct shape *shape, enum tilt tilt, double knee_hz, double rate_hz);
bool pink_parallel(struct shape *shape, double knee_hz, double rate_hz, struct error *error);

/* Clark and Johnson's uncorrected cascade, with each corner 3 dB from its gain at DC. */
bool pink_plain_shelf(struct shape *shape, const struct corners *zeros, const struct corners *poles,
                      double rate_hz, struct error *error);
