/*
 * Listens to a sound calibrator, and gives the level of its tone or the reason not to trust it.
 * Any thread but the audio thread; one thread at a time for each.
 */
#pragma once

#include "base/error.h"

#include <stddef.h>

struct calibrator;

struct calibrator_tone {
    double level_dbfs; /* of the tone alone, without its harmonics, hum or rumble */
    double frequency_hz;
};

/* NULL on failure, as for a rate under 8 kHz. */
struct calibrator *calibrator_new(double rate_hz, struct error *error);
void calibrator_free(struct calibrator *calibrator);

/* True once it has heard enough, which takes 2 s. Samples beyond that are ignored. */
bool calibrator_feed(struct calibrator *calibrator, const float *samples, size_t count);

/* Says that samples were lost. It then listens up to a quarter of a second longer. */
void calibrator_gap(struct calibrator *calibrator);

/*
 * Fails with ERROR_REFUSED unless it heard one steady, unclipped tone near 1 kHz or 250 Hz. The
 * message reads well after "input 1: ".
 */
bool calibrator_result(const struct calibrator *calibrator, struct calibrator_tone *tone,
                       struct error *error);
