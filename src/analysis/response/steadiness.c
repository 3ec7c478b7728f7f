/*
 * Noise is unlike the sent signal in every part of the take. Where the response has changed, the
 * residual of some part holds the signal itself, and their correlation has a peak.
 */
#include "analysis/response/steadiness.h"

#include "base/memory.h"
#include "design/zpk.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Moving air changes a room a little all the time, so a peak must be both clear and large. */
static const double clear_deviations = 7;
static const double large_share = 0.2;

/* Further under the strongest response, a quiet take leaves only the error of the fit itself. */
static const double least_share = 1e-3;

/* Wind moves the arrival by a sample or two, which matters only well above this. */
static const double calm_hz = 1500;

/* The peak of the correlation of some frames with the sent signal, and its RMS by chance. */
static double correlate(struct fit *fit, const double *gains, const double *frames, size_t first,
                        size_t count, double *chance)
{
    struct transform *transform = &fit->transform;
    memset(transform->samples, 0, transform->length * sizeof(double));
    for (size_t t = 0; t < count; t++)
        transform->samples[first + t] =
            frames[first + t] * spectra_taper(t, count, size_min(fit->edge_frames, count / 8));
    fftw_execute(transform->forward);
    double power = 0;
    for (size_t k = 0; k < transform->bin_count; k++) {
        transform->bins[k] *= conj(fit->sent[k]) * gains[k];
        power += 2 * squared_magnitude(transform->bins[k]);
    }
    fftw_execute(transform->inverse);
    double peak = 0;
    /* A decay that outlasts the taps is left in the residual too, and is no change. */
    for (size_t i = 0; i < transform->length; i++) {
        if (i < 3 * fit->place.taps / 4 || i + fit->place.taps > transform->length)
            peak = fabs(transform->samples[i]) > peak ? fabs(transform->samples[i]) : peak;
    }
    *chance = sqrt(power * (double)transform->length / (double)fit->place.frames);
    return peak;
}

bool steadiness_holds(struct fit *fit, const double *trust)
{
    static const size_t cuts[] = {2, 6};
    const size_t frames = fit->place.frames;
    bool trusts_any = false; /* a signal that is there only at first may leave none */
    for (size_t k = 0; k < fit->transform.bin_count; k++)
        trusts_any |= trust[k] > 0.5;
    double *gains = memory_new(fit->transform.bin_count, sizeof *gains);
    spectra_floor(fit->sent_power, fit->transform.bin_count, gains);
    double strongest = 0;
    for (size_t k = 0; k < fit->transform.bin_count; k++) {
        /* Far under its peak, a signal may be nothing but the click of its start. */
        gains[k] = fit->sent_power[k] > 100 * gains[k] && fit_grip(fit, k) > 0.5;
        if (gains[k] > 0)
            strongest = fmax(strongest, trust[k] * fit->heard_power[k] / fit->sent_power[k]);
    }
    for (size_t k = 0; k < fit->transform.bin_count; k++) {
        const double sent = fit->sent_power[k];
        const bool counts = gains[k] > 0 && fit->heard_power[k] >= least_share * strongest * sent;
        const double power = sent * fit->heard_power[k];
        gains[k] = power > 0 && counts ? (trusts_any ? trust[k] : 1) / sqrt(power) : 0;
        gains[k] /= 1 + pow((double)k * fit->bin_hz / calm_hz, 2);
    }
    double chance = 0;
    const double whole = correlate(fit, gains, fit->heard, 0, frames, &chance);
    bool holds = true;
    for (size_t c = 0; c < COUNT(cuts); c++) {
        const size_t count = frames / cuts[c];
        for (size_t part = 0; holds && part < cuts[c]; part++) {
            const double peak = correlate(fit, gains, fit->residual, part * count, count, &chance);
            holds = peak <= fmax(clear_deviations * chance, large_share * whole / (double)cuts[c]);
        }
    }
    free(gains);
    return holds;
}
