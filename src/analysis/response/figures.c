#include "analysis/response/figures.h"

#include "analysis/bands.h"
#include "analysis/response/arrival.h"
#include "analysis/response/steadiness.h"
#include "base/memory.h"
#include "design/zpk.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A band is measured if it is no weaker than the noise, and its standard error is under 0.8 dB. */
static const double largest_error = 0.2;
static const double largest_tonal_share = 0.15;
static const double bound_deviations = 3;

/* The fit's own error, against the strongest gain. It hides what lies 50 dB under that. */
static const double fit_error_share = 2e-6;

/* A figure for each bin. */
struct bins {
    const struct fit *fit;
    size_t count;
    double resolution_bins; /* how many of them make one that is independent */
    double complex *response;
    double *gains;  /* the response's power, less the bias */
    double *bias;   /* what the noise adds to that power */
    double *noise;  /* in the units of the fit's powers */
    bool *tonal;    /* a tone, such as hum, spoils it */
    double *trust;  /* from 0 to 1 */
    double *factor; /* of power, that takes out the microphone */
    double to_mean_square;
    double fit_error;
};

static double ramp(double value, double from, double to)
{
    return fmin(1, fmax(0, (value - from) / (to - from)));
}

/*
 * The fit takes in a share of a tone that is unknown, and may be most of it. A tone shows as a line
 * in the residual, unless the signal there is so strong that it does not matter.
 */
static void find_tones(struct bins *bins)
{
    const struct fit *fit = bins->fit;
    const struct reach close = {0, bins->resolution_bins};
    const size_t side = (size_t)bins->resolution_bins;
    double *logs = memory_new(bins->count, sizeof *logs);
    for (size_t k = 0; k < bins->count; k++)
        logs[k] = log(bins->noise[k] + 1e-300);
    double *usual =
        spectra_smooth(logs, bins->count, (struct reach){0.02, 12 * bins->resolution_bins});
    double *noise = spectra_smooth(bins->noise, bins->count, close);
    double *gains = spectra_smooth(bins->gains, bins->count, close);
    for (size_t k = side; k + side < bins->count; k++) {
        if (noise[k] > 16 * exp(usual[k]) && gains[k] * fit->sent_power[k] < 30 * noise[k])
            memset(bins->tonal + k - side, true, 2 * side + 1);
    }
    free(logs);
    free(usual);
    free(noise);
    free(gains);
}

static void find_trust(struct bins *bins)
{
    const struct reach reach = fit_reach(bins->fit, 0.12);
    double *gains = spectra_smooth(bins->gains, bins->count, reach);
    double *bias = spectra_smooth(bins->bias, bins->count, reach);
    for (size_t k = 0; k < bins->count; k++) {
        const double freedom = 2 * (double)spectra_reach(reach, k) / bins->resolution_bins;
        bins->trust[k] = bins->tonal[k]
                             ? 0
                             : ramp(fit_grip(bins->fit, k), 0.1, 0.5) *
                                   ramp(gains[k] / (bias[k] + 1e-60) * sqrt(freedom), 5, 10);
    }
    free(gains);
    free(bias);
}

static void bins_init(struct bins *bins, struct fit *fit, struct fit_noise noise,
                      const struct correction *microphone)
{
    const size_t count = fit->transform.bin_count;
    const double length = (double)fit->transform.length;
    *bins = (struct bins){fit, count, .resolution_bins = length / (double)fit->place.taps};
    double frames = 0;
    for (size_t t = 0; t < fit->place.frames; t++)
        frames += fit->mask[t] * fit->mask[t];
    bins->to_mean_square = 2 / (length * frames);
    fit_load_masked(fit, fit->residual);
    bins->noise = spectra_powers(&fit->transform);
    fit_load_taps(fit, fit->taps);
    bins->gains = spectra_powers(&fit->transform);
    bins->response = memory_new(count, sizeof *bins->response);
    memcpy(bins->response, fit->transform.bins, count * sizeof *bins->response);
    bins->bias = memory_new(count, sizeof(double));
    bins->trust = memory_new(count, sizeof(double));
    bins->factor = memory_new(count, sizeof(double));
    for (size_t k = 0; k < count; k++) {
        bins->bias[k] = noise.in_taps * bins->noise[k] / (fit->sent_power[k] + 1e-60);
        bins->gains[k] -= bins->bias[k];
        bins->noise[k] *= noise.in_residual;
        bins->factor[k] = pow(10, -correction_db_at(microphone, (double)k * fit->bin_hz) / 10);
    }
    bins->tonal = memory_new(count, sizeof(bool));
    find_tones(bins);
    find_trust(bins);
}

static void bins_free(struct bins *bins)
{
    free(bins->response);
    free(bins->gains);
    free(bins->bias);
    free(bins->noise);
    free(bins->tonal);
    free(bins->trust);
    free(bins->factor);
}

/* Means over a span of frequencies are those of pink noise, whatever was sent. */
struct span {
    bool excited;
    double tonal; /* the share of it that is left out for a tone */
    double gain;
    double corrected_gain;
    double gain_error;
    double sent;
    double signal;
    double noise;
    double complex response; /* less the delay of the first arrival */
};

static struct span sum_span(const struct bins *bins, double low_hz, double high_hz, double delay)
{
    const struct fit *fit = bins->fit;
    const double low = low_hz / fit->bin_hz;
    const double high = high_hz / fit->bin_hz;
    const double complex turn = complex_of(0, 2 * M_PI * delay / (double)fit->transform.length);
    struct span span = {0};
    double weights = 0;
    double gripped = 0;
    double bias = 0;
    double bias_squares = 0;
    if (high > (double)bins->count - 1 || low < 1)
        return span;
    for (size_t k = (size_t)lround(low); k <= (size_t)lround(high); k++) {
        const double share = fmin((double)k + 0.5, high) - fmax((double)k - 0.5, low);
        const double weight = bins->tonal[k] ? 0 : share / (double)k;
        weights += weight;
        gripped += fit_grip(fit, k) > 0.5 ? share : 0;
        span.tonal += bins->tonal[k] ? share / (high - low) : 0;
        span.gain += weight * bins->gains[k];
        span.corrected_gain += weight * bins->gains[k] * bins->factor[k];
        span.sent += share * fit->sent_power[k];
        span.signal += bins->tonal[k] ? 0 : share * fit->sent_power[k] * bins->gains[k];
        span.noise += share * bins->noise[k];
        span.response += weight * bins->response[k] * cexp(turn * (double)k);
        bias += weight * bins->bias[k];
        bias_squares += pow(weight * bins->bias[k], 2);
    }
    span.excited = gripped > 0.9 * (high - low);
    if (weights == 0)
        return span;
    span.signal /= fmax(0.5, 1 - span.tonal);
    span.gain /= weights;
    span.corrected_gain /= weights;
    /* Noise scatters a gain by itself, and by beating with the signal. It may have few bins. */
    const double freedom = fmax(1, (high - low) / bins->resolution_bins);
    const double noise_freedom =
        fmin(freedom, fmax(0.5, 2 * bias * bias / (bias_squares + 1e-300) / bins->resolution_bins));
    bias /= weights;
    span.gain_error =
        sqrt(2 * fmax(0, span.gain) * bias / freedom + 1.5 * bias * bias / noise_freedom) +
        bins->fit_error;
    return span;
}

static double db_or_nan(double ratio)
{
    return ratio > 0 ? 10 * log10(fmin(ratio, 1e30)) : (double)NAN;
}

static void fill_band(struct response_band *band, const struct bins *bins, double hz,
                      const struct correction *microphone)
{
    const double side = pow(10, 0.05);
    const struct span span = sum_span(bins, hz / side, hz * side, 0);
    if (!span.excited)
        return;
    const double resolved = hz * (side - 1 / side) / (bins->fit->bin_hz * bins->resolution_bins);
    const double factor = pow(10, -correction_band_db(microphone, hz) / 10);
    const double margin = bound_deviations * span.gain_error;
    const bool measured = resolved >= 1.5 && span.tonal <= largest_tonal_share &&
                          span.signal >= span.noise && span.gain_error <= largest_error * span.gain;
    const double gain = measured ? span.corrected_gain : span.gain * factor;
    *band = (struct response_band){
        .excited = true,
        .sent_power = span.sent * bins->to_mean_square,
        .noise_power = span.noise * bins->to_mean_square,
        .gain = span.gain,
        .gain_error = span.gain_error,
        .gain_db = measured ? db_or_nan(gain) : (double)NAN,
        .least_db = measured ? db_or_nan(gain - margin * factor) : (double)NAN,
        .hummed = span.tonal > largest_tonal_share,
        .most_db = resolved >= 1.5 && span.tonal <= largest_tonal_share
                       ? db_or_nan(fmax(0, gain) + margin * factor)
                       : (double)NAN,
        .snr_db = span.gain > margin ? db_or_nan(span.signal / span.noise) : (double)NAN,
    };
}

static void fill_point(struct response_point *point, const struct response *response,
                       const struct bins *bins, double delay)
{
    const double hz = point->hz;
    const double side_hz = hz * (pow(2, 0.5 / RESPONSE_POINTS_PER_OCTAVE) - 1);
    const double wide_hz = fmax(side_hz, 2 * bins->fit->bin_hz * bins->resolution_bins);
    const struct span span = sum_span(bins, hz - side_hz, hz + side_hz, delay);
    const struct span wide = sum_span(bins, fmax(hz / 2, hz - wide_hz), hz + wide_hz, delay);
    if (!span.excited || !wide.excited)
        return;
    const double signal = fmax(0, span.signal / span.sent);
    point->coherence = signal / (signal + wide.noise / wide.sent + 1e-300);
    const struct response_band *own = &response->bands[response_band_at(hz)];
    if (point->coherence < 0.5 || (own->excited && isnan(own->gain_db)) ||
        (!own->excited && wide.signal < 10 * wide.noise))
        return;
    point->db = db_or_nan(span.corrected_gain);
    point->degrees = carg(span.response) * 180 / M_PI;
}

/* Returns the tap of the first arrival. */
static double fill_impulse(struct response *response, struct fit *fit, const struct bins *bins)
{
    struct transform *transform = &fit->transform;
    const size_t taps = fit->place.taps;
    double complex *clean = memory_new(bins->count, sizeof *clean);
    for (size_t k = 0; k < bins->count; k++) {
        clean[k] = bins->response[k] * (bins->trust[k] / (double)transform->length);
        transform->bins[k] = clean[k] * sqrt(bins->factor[k]);
    }
    fftw_execute(transform->inverse);
    response->taps = taps;
    response->impulse = memory_new(taps, sizeof *response->impulse);
    memcpy(response->impulse, transform->samples, taps * sizeof *response->impulse);
    response->impulse_seconds = (double)fit->place.lag_frames / response->rate_hz;
    const struct arrival arrival = arrival_find(transform, clean, taps, response->rate_hz);
    response->delay_is_rough = arrival.rough;
    response->body_tap = arrival.body_tap;
    response->delay_seconds = response->impulse_seconds + arrival.tap / response->rate_hz;
    free(clean);
    return isnan(arrival.tap) ? (double)fit->place.early_taps : arrival.tap;
}

/* The gain of the whole signal, from the third octaves in which it shows, audible or not. */
static double broadband_gain(const struct fit *fit, const struct bins *bins)
{
    const double top_hz = fit->bin_hz * (double)(bins->count - 2);
    double sent = 0;
    double signal = 0;
    for (int band = 0; 2 * pow(10, 0.1 * band) < top_hz; band++) {
        const double low_hz = 2 * pow(10, 0.1 * band);
        const struct span span = sum_span(bins, low_hz, fmin(top_hz, low_hz * pow(10, 0.1)), 0);
        sent += span.sent;
        signal += span.gain > bound_deviations * span.gain_error ? span.signal : 0;
    }
    return signal / sent;
}

void figures_fill(struct response *response, struct fit *fit, struct fit_noise noise,
                  const struct correction *microphone, double sent_power)
{
    struct bins bins;
    bins_init(&bins, fit, noise, microphone);
    double strongest = 0;
    for (size_t b = 0; b < RESPONSE_BANDS; b++) {
        struct response_band band = response->bands[b];
        fill_band(&band, &bins, meter_band_hz(b), microphone);
        strongest = isfinite(band.gain_db) ? fmax(strongest, band.gain) : strongest;
    }
    bins.fit_error = fit_error_share * strongest;
    response->steady = steadiness_holds(fit, bins.trust);
    const double delay = fill_impulse(response, fit, &bins);
    bool any = false;
    for (size_t b = 0; b < RESPONSE_BANDS; b++) {
        fill_band(&response->bands[b], &bins, meter_band_hz(b), microphone);
        any |= isfinite(response->bands[b].gain_db);
    }
    /* What is under the noise in every band can be proven, but its first arrival may be hidden. */
    if (any)
        response->level_dbfs = dbfs_of_power(broadband_gain(fit, &bins) * sent_power);
    else
        response->delay_seconds = (double)NAN;
    for (size_t i = 0; i < response->point_count; i++)
        fill_point(&response->points[i], response, &bins, delay);
    bins_free(&bins);
}
