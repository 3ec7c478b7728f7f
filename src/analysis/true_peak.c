#include "analysis/true_peak.h"

#include "base/memory.h"

#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { PHASES = 8, PIECE_FRAMES = 4096, CENTRE = PEAK_TAPS / 2 - 1 };

/* A Kaiser-windowed sinc, flat to 0.01 dB up to 0.43 × rate. */
static const float (*interpolator(void))[PHASES]
{
    static const double beta = 6.2;
    static float taps[PEAK_TAPS][PHASES];
    static bool made;
    for (size_t k = 0; !made && k < PEAK_TAPS; k++) {
        for (size_t phase = 0; phase < PHASES; phase++) {
            const double t = (double)k - CENTRE - (double)phase / PHASES;
            const double edge = t / (PEAK_TAPS / 2.0);
            const double window =
                gsl_sf_bessel_I0(beta * sqrt(1 - edge * edge)) / gsl_sf_bessel_I0(beta);
            taps[k][phase] = (float)(t == 0 ? 1 : window * sin(M_PI * t) / (M_PI * t));
        }
    }
    made = true;
    return (const float(*)[PHASES])taps;
}

static float peak_in_gap(const float *window, const float (*taps)[PHASES])
{
    float sums[PHASES] = {0};
    for (size_t k = 0; k < PEAK_TAPS; k++) {
        for (size_t phase = 0; phase < PHASES; phase++)
            sums[phase] += window[k] * taps[k][phase];
    }
    float peak = 0;
    for (size_t phase = 0; phase < PHASES; phase++)
        peak = fabsf(sums[phase]) > peak ? fabsf(sums[phase]) : peak;
    return peak;
}

static void add_piece(struct true_peak *meter, const float *samples, size_t count)
{
    const float(*taps)[PHASES] = interpolator();
    float line[PEAK_TAPS - 1 + PIECE_FRAMES];
    memcpy(line, meter->history, meter->history_count * sizeof *line);
    memcpy(line + meter->history_count, samples, count * sizeof *line);
    const size_t length = meter->history_count + count;
    float peak = (float)meter->peak;
    for (size_t i = 0; i < count; i++)
        peak = fabsf(samples[i]) > peak ? fabsf(samples[i]) : peak;
    /*
     * Interpolates only the gaps that could hold a new peak. For an in-band signal, either a sample
     * beside the peak or a rough estimate of the midpoint reaches a fair share of its height.
     */
    for (size_t i = 0; i + PEAK_TAPS <= length; i++) {
        const float *near = line + i + CENTRE;
        const float midpoint = 0.64F * (near[0] + near[1]) - 0.2F * (near[-1] + near[2]);
        if (fabsf(midpoint) > 0.33F * peak || fabsf(near[0]) > 0.5F * peak ||
            fabsf(near[1]) > 0.5F * peak) {
            const float found = peak_in_gap(line + i, taps);
            peak = found > peak ? found : peak;
        }
    }
    meter->peak = (double)peak;
    meter->history_count = size_min(length, PEAK_TAPS - 1);
    memcpy(meter->history, line + length - meter->history_count,
           meter->history_count * sizeof *line);
}

void true_peak_add(struct true_peak *meter, const float *samples, size_t count)
{
    for (size_t done = 0; done < count; done += PIECE_FRAMES)
        add_piece(meter, samples + done, size_min(PIECE_FRAMES, count - done));
}
