/*
 * The arrival is the first peak of the envelope that comes within 14 dB of the highest. The
 * envelope does not depend on the polarity, or on the phase that a crossover adds.
 */
#include "analysis/response/arrival.h"

#include "analysis/response/spectra.h"
#include "base/memory.h"
#include "design/zpk.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double least_share = 0.04; /* of the highest power */
static const double least_over_median = 40;

/* A longer pulse, as that of a subwoofer, runs into the room's first reflections. */
static const double rough_pulse_seconds = 0.004;

static double *envelope_powers(struct transform *transform, const double complex *spectrum,
                               size_t taps)
{
    double *powers = memory_new(taps, sizeof *powers);
    for (int quadrature = 0; quadrature < 2; quadrature++) {
        for (size_t k = 0; k < transform->bin_count; k++)
            transform->bins[k] = quadrature ? spectrum[k] * complex_of(0, -1) : spectrum[k];
        fftw_execute(transform->inverse);
        for (size_t j = 0; j < taps; j++)
            powers[j] += transform->samples[j] * transform->samples[j];
    }
    return powers;
}

/* The taps that one arrival takes, with its ripples, at this bandwidth. */
static size_t pulse_taps(const struct transform *transform, const double complex *spectrum)
{
    double sum = 0;
    double squares = 0;
    for (size_t k = 0; k < transform->bin_count; k++) {
        const double size = sqrt(squared_magnitude(spectrum[k]));
        sum += size;
        squares += size * size;
    }
    return sum > 0 ? (size_t)ceil(2 * (double)transform->length * squares / (sum * sum)) : 0;
}

static double envelope_at(const struct transform *transform, const double complex *spectrum,
                          double tap)
{
    const double complex turn = cexp(complex_of(0, 2 * M_PI * tap / (double)transform->length));
    double complex sum = 0;
    for (size_t k = transform->bin_count; k-- > 0;)
        sum = sum * turn + spectrum[k];
    return cabs(sum);
}

/* Fits parabolas, each to closer points than the last. */
static double refine(const struct transform *transform, const double complex *spectrum, double tap)
{
    static const double spacings[] = {0.5, 0.1};
    for (size_t i = 0; i < COUNT(spacings); i++) {
        const double before = envelope_at(transform, spectrum, tap - spacings[i]);
        const double after = envelope_at(transform, spectrum, tap + spacings[i]);
        const double bend = 2 * envelope_at(transform, spectrum, tap) - before - after;
        if (bend > 0)
            tap += spacings[i] * fmax(-1, fmin(1, (after - before) / (2 * bend)));
    }
    return tap;
}

/* A reflection within `pulse` taps of the first is taken for a part of it. */
static double find_peak(struct transform *transform, const double complex *spectrum, size_t taps,
                        size_t pulse)
{
    double *powers = envelope_powers(transform, spectrum, taps);
    double highest = 0;
    for (size_t j = 0; j < taps; j++)
        highest = fmax(highest, powers[j]);
    memcpy(transform->samples, powers, taps * sizeof *powers);
    const double noise = least_over_median * spectra_median(transform->samples, taps);
    const double least = fmin(0.5 * highest, fmax(least_share * highest, noise));
    size_t first = 0;
    while (first + 1 < taps && powers[first] < least)
        first++;
    size_t peak = first;
    const size_t end = highest > 0 ? first + pulse : 0;
    for (size_t j = first; j < taps && (j <= end || j == peak + 1); j++)
        peak = powers[j] > powers[peak] ? j : peak;
    free(powers);
    return highest > 0 ? refine(transform, spectrum, (double)peak) : (double)NAN;
}

/* Lifts the skirts of the band by up to 20 dB, which shortens its pulse. */
static double complex *flatten(const double complex *spectrum, size_t count)
{
    double *powers = memory_new(count, sizeof *powers);
    for (size_t k = 0; k < count; k++)
        powers[k] = squared_magnitude(spectrum[k]);
    double *smooth = spectra_smooth(powers, count, (struct reach){0.33, 1});
    double highest = 0;
    for (size_t k = 0; k < count; k++)
        highest = fmax(highest, smooth[k]);
    double complex *flat = memory_new(count, sizeof *flat);
    for (size_t k = 0; k < count; k++)
        flat[k] = spectrum[k] / sqrt(fmax(0, smooth[k]) + 0.01 * highest);
    free(powers);
    free(smooth);
    return flat;
}

struct arrival arrival_find(struct transform *transform, const double complex *spectrum,
                            size_t taps, double rate_hz)
{
    const size_t pulse = pulse_taps(transform, spectrum);
    const double body = find_peak(transform, spectrum, taps, pulse);
    if ((double)pulse <= rough_pulse_seconds * rate_hz)
        return (struct arrival){body, body, false};
    double complex *flat = flatten(spectrum, transform->bin_count);
    const double tap = find_peak(transform, flat, taps, pulse_taps(transform, flat) / 2);
    free(flat);
    return (struct arrival){tap, body, true};
}
