#include "analysis/meter/peak.h"

#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <string.h>

/* At twice the rate, a point lies within an eighth of a cycle of each crest. */
static const double least_share = 0.7;

/* A Kaiser-windowed sinc, flat to 0.02 dB up to 0.42 × rate. */
void peak_design(double taps[MIDPOINT_REACH])
{
    static const double beta = 5.6;
    for (size_t k = 0; k < MIDPOINT_REACH; k++) {
        const double t = (double)k + 0.5;
        const double edge = t / MIDPOINT_REACH;
        taps[k] = gsl_sf_bessel_I0(beta * sqrt(1 - edge * edge)) / gsl_sf_bessel_I0(beta) *
                  sin(M_PI * t) / (M_PI * t);
    }
}

/*
 * Three points of A cos(ωn + φ) give cos ω = (before + after) / 2 middle, and from it A. The result
 * is held to what a tone under half the first rate could reach.
 */
static inline double with_crest(double largest, double before, double middle, double after)
{
    if (fabs(middle) <= least_share * largest || (middle - before) * middle < 0 ||
        (middle - after) * middle < 0)
        return largest;
    const double cosine = (before + after) / (2 * middle);
    const double sine_squared = cosine > 0 ? 1 - cosine * cosine : 1;
    const double slope = (after - before) / 2;
    const double rise = sine_squared > 0 ? slope * slope / sine_squared : 0;
    const double square = middle * middle + (rise < middle * middle ? rise : middle * middle);
    return square > largest * largest ? sqrt(square) : largest;
}

void peak_add(struct peak *peak, const struct kernel *kernel, const double *taps, double *samples,
              size_t count)
{
    double *line = samples - PEAK_HISTORY;
    memcpy(line, peak->history, sizeof peak->history);
    memcpy(peak->history, line + count, sizeof peak->history);
    const double *at = line + MIDPOINT_REACH - 1;
    double between[PEAK_PIECE_FRAMES + 1]; /* each follows the sample of the same index */
    double largest = peak->largest;
    if (kernel->midpoints(between, at, count + 1, taps) <= least_share * largest)
        return;
    for (size_t i = 1; i <= count; i++) {
        largest = with_crest(largest, between[i - 1], at[i], between[i]);
        largest = with_crest(largest, at[i], between[i], at[i + 1]);
    }
    peak->largest = largest;
}

double peak_result(const struct peak *peak)
{
    double largest = peak->largest;
    for (size_t i = MIDPOINT_REACH; i < PEAK_HISTORY; i++)
        largest = fmax(largest, fabs(peak->history[i]));
    return largest;
}
