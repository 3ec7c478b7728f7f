/* The figures of a measured response. What is not measured is NaN. */
#pragma once

#include "analysis/bands.h"
#include "analysis/meter/design.h"

#include <math.h>

enum { RESPONSE_BANDS = METER_BANDS, RESPONSE_POINTS_PER_OCTAVE = 48, RESPONSE_MOST_POINTS = 481 };

/* A third octave. Powers are mean squares, and a gain is a ratio of them. */
struct response_band {
    bool excited; /* enough was sent to tell anything, and the figures below are there */
    bool hummed;  /* a tone takes too much of it */
    double sent_power;
    double noise_power;
    double gain; /* as the microphone gives it, less the noise's share; so it may be below 0 */
    double gain_error; /* its standard error */

    /* With the microphone's correction. The bounds hold too where the noise hides the band. */
    double gain_db;
    double least_db;
    double most_db;
    double snr_db;
};

struct response_point {
    double hz;
    double db;
    double degrees; /* less the delay of the first arrival */
    double coherence;
};

struct response {
    double rate_hz;
    double score; /* see presence.h */
    bool heard;   /* without it, nothing below is measured */
    bool steady;  /* without it, nothing below is to be trusted */
    double delay_seconds;
    bool delay_is_rough; /* see arrival.h */
    double drift_ppm;
    double level_dbfs; /* of the signal alone, as the microphone gives it */
    struct response_band bands[RESPONSE_BANDS];
    size_t point_count;
    struct response_point points[RESPONSE_MOST_POINTS];

    /* Without the frequencies at which it would be noise alone. */
    double *impulse;
    size_t taps;
    double impulse_seconds; /* the time of its first tap */
    double body_tap;        /* see arrival.h */
};

/* The bands are those of the meter. */
static inline double response_nominal_hz(size_t band)
{
    return band_nominal_hz(BAND_OF_20_HZ + (int)band);
}

/* The band that holds a frequency, or the nearest. */
static inline size_t response_band_at(double hz)
{
    return (size_t)fmin(RESPONSE_BANDS - 1, fmax(0, round(10 * log10(hz / meter_band_hz(0)))));
}
