#include "analysis/slope.h"

#include "design/spec.h"

#include <gsl/gsl_fit.h>
#include <math.h>
#include <stdbool.h>

/* The bands that are named 20 Hz to 20 kHz. */
enum { AUDIO_BANDS = 31 };
static const double lowest_centre_hz = 0.99 * BAND_BOTTOM_HZ;

/* A tone may lie across two bands, so each band is compared with those two places away. */
enum { TONE_DISTANCE = 2 };
static const double tone_prominence = 20; /* 13 dB */

static bool is_mostly_tones(const double *powers, size_t count)
{
    double all = 0;
    double tones = 0;
    for (size_t i = 0; i < count; i++) {
        const double below = i >= TONE_DISTANCE ? powers[i - TONE_DISTANCE] : (double)NAN;
        const double above = i + TONE_DISTANCE < count ? powers[i + TONE_DISTANCE] : (double)NAN;
        all += powers[i];
        tones += powers[i] > tone_prominence * fmax(below, above) ? powers[i] : 0;
    }
    return tones > all / 2;
}

double slope_of_bands(const double *centres_hz, const double *powers, size_t count)
{
    double octaves[AUDIO_BANDS];
    double densities_db[AUDIO_BANDS];
    size_t used = 0;
    for (size_t i = 0; i < count && centres_hz[i] <= AUDIO_TOP_HZ && used < AUDIO_BANDS; i++) {
        if (centres_hz[i] >= lowest_centre_hz) {
            octaves[used] = log2(centres_hz[i]);
            densities_db[used++] = 10 * log10(powers[i] / centres_hz[i]);
        }
    }
    if (used < 2 || is_mostly_tones(powers, count))
        return (double)NAN;
    double slope = 0;
    double rest[5];
    gsl_fit_linear(octaves, 1, densities_db, 1, used, &rest[0], &slope, &rest[1], &rest[2],
                   &rest[3], &rest[4]);
    return slope;
}
