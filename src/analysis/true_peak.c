#include "analysis/true_peak.h"

#include "base/memory.h"

#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { PEAK_TAPS = 32, PHASES = 8, PIECE_FRAMES = 4096, CENTRE = PEAK_TAPS / 2 - 1 };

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
    float line[PREDICTION_BASIS + PIECE_FRAMES];
    memcpy(line, meter->last, meter->count * sizeof *line);
    memcpy(line + meter->count, samples, count * sizeof *line);
    const size_t length = meter->count + count;
    float peak = (float)meter->peak;
    for (size_t i = 0; i < count; i++)
        peak = fabsf(samples[i]) > peak ? fabsf(samples[i]) : peak;
    /*
     * Interpolates only the gaps that could hold a new peak. For an in-band signal, either a sample
     * beside the peak or a rough estimate of the midpoint reaches a fair share of its height.
     */
    for (size_t i = meter->count - size_min(meter->count, PEAK_TAPS - 1); i + PEAK_TAPS <= length;
         i++) {
        const float *near = line + i + CENTRE;
        const float midpoint = 0.64F * (near[0] + near[1]) - 0.2F * (near[-1] + near[2]);
        if (fabsf(midpoint) > 0.33F * peak || fabsf(near[0]) > 0.5F * peak ||
            fabsf(near[1]) > 0.5F * peak) {
            const float found = peak_in_gap(line + i, taps);
            peak = found > peak ? found : peak;
        }
    }
    meter->peak = (double)peak;
    const size_t kept = size_min(length, PREDICTION_BASIS);
    if (meter->count < PREDICTION_BASIS)
        memcpy(meter->first, line, kept * sizeof *line);
    memcpy(meter->last, line + length - kept, kept * sizeof *line);
    meter->count = kept;
}

void true_peak_add(struct true_peak *meter, const float *samples, size_t count)
{
    for (size_t done = 0; done < count; done += PIECE_FRAMES)
        add_piece(meter, samples + done, size_min(PIECE_FRAMES, count - done));
}

/* The peak in the gaps that end at the samples from `first` to `last`. */
static float peak_up_to(const float *first, const float *last)
{
    float peak = 0;
    for (const float *end = first; end <= last; end++)
        peak = fmaxf(peak, peak_in_gap(end - 1 - CENTRE, interpolator()));
    return peak;
}

/* Searches the gaps at one end. Its samples lie at `outermost` and then `inward` apart. */
static float peak_at_end(const float *outermost, ptrdiff_t inward, size_t count)
{
    float line[PREDICTION_BASIS + PEAK_TAPS] = {0};
    float *end = line + PREDICTION_BASIS - 1;
    for (size_t i = 0; i < count; i++)
        *(end - i) = outermost[(ptrdiff_t)i * inward];
    const float into_silence = peak_up_to(end - CENTRE, end + 1);
    if (count < PREDICTION_BASIS || !prediction_continue(line, PEAK_TAPS))
        return into_silence;
    return fminf(into_silence, peak_up_to(end - CENTRE, end));
}

double true_peak_result(const struct true_peak *meter)
{
    if (meter->count == 0)
        return 0;
    const float at_ends = fmaxf(peak_at_end(meter->first, 1, meter->count),
                                peak_at_end(meter->last + meter->count - 1, -1, meter->count));
    return fmax(meter->peak, (double)at_ends);
}
