/*
 * The taps h minimise |W m (y - x*h)|², where m weighs the frames and W the bins. W whitens the
 * sent signal x, so conjugate gradients converge in a dozen steps, and in all bands alike. Unlike a
 * ratio of averaged spectra, this loses nothing of a long reverberation to the edges of blocks.
 */
#include "analysis/response/fit.h"

#include "base/memory.h"
#include "design/zpk.h"
#include "engine/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double edge_seconds = 0.05;
static const double outlier_seconds = 0.1;
static const double lowest_hz = 2;

/* What a step gains on a broadband signal at least. A narrow band gets more steps to gain as much.
 */
static const double step_gain_db = 3;
enum { MOST_STEPS_FOR_ONE = 5 };

static double sent_at(const struct take *take, ptrdiff_t frame)
{
    return frame >= 0 && (size_t)frame < take->sent_frames ? (double)take->sent[frame] : 0;
}

/* A signal that starts or ends abruptly has a click, which the mask hides from `aligned` alone. */
static double *find_history_power(struct fit *fit, const struct take *take, ptrdiff_t origin)
{
    struct transform *transform = &fit->transform;
    const size_t frames = fit->place.taps + fit->place.frames;
    memset(transform->samples, 0, transform->length * sizeof(double));
    for (size_t t = 0; t < frames; t++)
        transform->samples[t] = sent_at(take, origin + (ptrdiff_t)t - (ptrdiff_t)fit->place.taps) *
                                spectra_taper(t, frames, fit->edge_frames);
    fftw_execute(transform->forward);
    double *powers = spectra_powers(transform);
    double *smooth = spectra_smooth(powers, transform->bin_count, fit_reach(fit, 0.06));
    free(powers);
    return smooth;
}

bool fit_init(struct fit *fit, const struct take *take, const struct fit_place *place,
              struct error *error)
{
    *fit = (struct fit){.place = *place,
                        .edge_frames =
                            size_min(place->frames / 6, (size_t)(edge_seconds * take->rate_hz))};
    struct transform *transform = &fit->transform;
    if (!transform_init(transform, spectra_length(place->frames + place->taps), error))
        return false;
    const size_t length = transform->length;
    const ptrdiff_t origin = (ptrdiff_t)place->first - place->lag_frames;
    fit->bin_hz = take->rate_hz / (double)length;
    memset(transform->samples, 0, length * sizeof(double));
    for (ptrdiff_t t = 1 - (ptrdiff_t)place->taps; t < (ptrdiff_t)place->frames; t++)
        transform->samples[(size_t)((ptrdiff_t)length + t) % length] = sent_at(take, origin + t);
    fftw_execute(transform->forward);
    fit->sent = memory_new(transform->bin_count, sizeof *fit->sent);
    for (size_t k = 0; k < transform->bin_count; k++)
        fit->sent[k] = transform->bins[k] / (double)length;
    fit->history_power = find_history_power(fit, take, origin);
    fit->weights = memory_new(transform->bin_count, sizeof(double));
    fit->taps = memory_new(place->taps, sizeof(double));
    fit->heard = memory_new(place->frames, sizeof(double));
    fit->mask = memory_new(place->frames, sizeof(double));
    fit->residual = memory_new(place->frames, sizeof(double));
    fit->aligned = memory_new(place->frames, sizeof(double));
    for (size_t t = 0; t < place->frames; t++) {
        fit->mask[t] = spectra_taper(t, place->frames, fit->edge_frames);
        fit->aligned[t] = sent_at(take, origin + (ptrdiff_t)t - (ptrdiff_t)place->early_taps);
    }
    return true;
}

void fit_free(struct fit *fit)
{
    double *const arrays[] = {fit->heard,      fit->mask,        fit->weights,
                              fit->sent_power, fit->heard_power, fit->taps,
                              fit->residual,   fit->aligned,     fit->history_power};
    for (size_t i = 0; i < COUNT(arrays); i++)
        free(arrays[i]);
    free(fit->sent);
    transform_free(&fit->transform);
}

static void pad_and_transform(struct transform *transform, size_t filled)
{
    memset(transform->samples + filled, 0, (transform->length - filled) * sizeof(double));
    fftw_execute(transform->forward);
}

void fit_load_masked(struct fit *fit, const double *frames)
{
    for (size_t t = 0; t < fit->place.frames; t++)
        fit->transform.samples[t] = frames[t] * fit->mask[t];
    pad_and_transform(&fit->transform, fit->place.frames);
}

void fit_load_taps(struct fit *fit, const double *taps)
{
    memcpy(fit->transform.samples, taps, fit->place.taps * sizeof *taps);
    pad_and_transform(&fit->transform, fit->place.taps);
}

struct reach fit_reach(const struct fit *fit, double share)
{
    return (struct reach){share, 2 * (double)fit->transform.length / (double)fit->place.taps};
}

static double *smooth_power(struct fit *fit, const double *frames)
{
    fit_load_masked(fit, frames);
    double *powers = spectra_powers(&fit->transform);
    double *smooth = spectra_smooth(powers, fit->transform.bin_count, fit_reach(fit, 0.06));
    free(powers);
    return smooth;
}

/* Where little was sent, whitening must not lift the noise far above the strongest response. */
static void weigh_bins(struct fit *fit)
{
    const size_t count = fit->transform.bin_count;
    free(fit->sent_power);
    free(fit->heard_power);
    const double *sent = fit->sent_power = smooth_power(fit, fit->aligned);
    const double *heard = fit->heard_power = smooth_power(fit, fit->heard);
    double *floors = fit->weights;
    spectra_floor(sent, count, floors);
    double strongest = 1e-60;
    for (size_t k = 1; k < count; k++)
        strongest = sent[k] > 1000 * floors[k] ? fmax(strongest, heard[k] / sent[k]) : strongest;
    for (size_t k = 0; k < count; k++) {
        const double power =
            fmax(sent[k], 0.4 * fit->history_power[k]) + floors[k] + heard[k] / (10 * strongest);
        fit->weights[k] = (double)k * fit->bin_hz >= lowest_hz && power > 0 ? 1 / power : 0;
        /* Bins that cannot be fitted are many, and would take up the steps. */
        const double share = fmin(1, 2 * fit_grip(fit, k));
        fit->weights[k] *= share * share;
    }
}

/* The compiler's own complex product checks for infinities, at several times the cost. */
static void multiply_by_sent(struct fit *fit, double sign)
{
    double complex *bins = fit->transform.bins;
    for (size_t k = 0; k < fit->transform.bin_count; k++) {
        const double real = creal(fit->sent[k]);
        const double imaginary = sign * cimag(fit->sent[k]);
        bins[k] = complex_of(creal(bins[k]) * real - cimag(bins[k]) * imaginary,
                             creal(bins[k]) * imaginary + cimag(bins[k]) * real);
    }
}

/* Leaves what these taps make of the sent signal in the transform. */
static void predict(struct fit *fit, const double *taps)
{
    fit_load_taps(fit, taps);
    multiply_by_sent(fit, 1);
    fftw_execute(fit->transform.inverse);
}

/* Leaves in the transform how the taps should move to explain these frames. */
static void pull_back(struct fit *fit, const double *frames)
{
    struct transform *transform = &fit->transform;
    fit_load_masked(fit, frames);
    for (size_t k = 0; k < transform->bin_count; k++)
        transform->bins[k] *= fit->weights[k];
    fftw_execute(transform->inverse);
    fit_load_masked(fit, transform->samples);
    multiply_by_sent(fit, -1);
    fftw_execute(transform->inverse);
}

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void find_residual(struct fit *fit, const double *heard, const double *taps,
                          double *residual)
{
    predict(fit, taps);
    for (size_t t = 0; t < fit->place.frames; t++)
        residual[t] = heard[t] - fit->transform.samples[t];
}

static void descend(struct fit *fit, const double *heard, double *taps, double *residual,
                    size_t steps)
{
    const size_t count = fit->place.taps;
    const double *result = fit->transform.samples;
    double *slope = memory_new(count, sizeof *slope);
    double *direction = memory_new(count, sizeof *direction);
    find_residual(fit, heard, taps, residual);
    pull_back(fit, residual);
    memcpy(slope, result, count * sizeof *slope);
    memcpy(direction, result, count * sizeof *slope);
    double size = dot(slope, slope, count);
    const double goal = size * pow(10, -step_gain_db * (double)steps / 10);
    for (size_t step = 0; step < (size > goal ? MOST_STEPS_FOR_ONE * steps : steps) && size > 0;
         step++) {
        predict(fit, direction);
        pull_back(fit, result);
        const double curvature = dot(direction, result, count);
        if (!(curvature > 0))
            break;
        const double distance = size / curvature;
        for (size_t j = 0; j < count; j++) {
            taps[j] += distance * direction[j];
            slope[j] -= distance * result[j];
        }
        const double before = size;
        size = dot(slope, slope, count);
        const double kept = size / before;
        for (size_t j = 0; j < count; j++)
            direction[j] = slope[j] + kept * direction[j];
    }
    find_residual(fit, heard, taps, residual);
    free(slope);
    free(direction);
}

void fit_solve(struct fit *fit, const float *heard, size_t steps)
{
    const size_t frames = fit->place.frames;
    double sum = 0;
    double weight = 0;
    for (size_t t = 0; t < frames; t++) {
        fit->heard[t] = (double)heard[fit->place.first + t];
        sum += fit->heard[t] * fit->mask[t];
        weight += fit->mask[t];
    }
    for (size_t t = 0; t < frames; t++)
        fit->heard[t] -= sum / weight;
    weigh_bins(fit);
    descend(fit, fit->heard, fit->taps, fit->residual, steps);
}

/*
 * Leaves the residual in the transform, with the same power in each octave, and returns the mean
 * square that it has there unless it is all but nothing.
 */
static double level_residual(struct fit *fit)
{
    struct transform *transform = &fit->transform;
    const size_t frames = fit->place.frames;
    for (size_t t = 0; t < frames; t++)
        transform->samples[t] = fit->residual[t] * spectra_taper(t, frames, fit->edge_frames);
    pad_and_transform(transform, frames);
    double *powers = spectra_powers(transform);
    double *noise = spectra_smooth(powers, transform->bin_count, fit_reach(fit, 0.1));
    double full = 0;
    for (size_t k = 0; k < transform->bin_count; k++) {
        const double scale = (noise[k] + 1e-4 * fit->heard_power[k]) * (double)k;
        const bool counts = (double)k * fit->bin_hz >= 30 && scale > 0 && fit_grip(fit, k) > 0.5;
        transform->bins[k] *= counts ? 1 / sqrt(scale) : 0;
        full += counts ? 2 / (double)k : 0;
    }
    fftw_execute(transform->inverse);
    free(powers);
    free(noise);
    return full * (double)transform->length / (double)frames;
}

bool fit_mask_outliers(struct fit *fit)
{
    const size_t frames = fit->place.frames;
    const double rate_hz = fit->bin_hz * (double)fit->transform.length;
    const size_t count = size_max(1, (size_t)((double)frames / (outlier_seconds * rate_hz)));
    const size_t block = (frames + count - 1) / count;
    const double full = level_residual(fit);
    double *energies = memory_new(2 * count, sizeof *energies);
    double *shares = energies + count;
    for (size_t t = 0; t < frames; t++)
        energies[t / block] += pow(fit->transform.samples[t], 2) / (double)block;
    memcpy(shares, energies, count * sizeof *shares);
    const double limit = 2.5 * fmax(spectra_median(shares, count), 0.02 * full);
    bool any = false;
    for (size_t b = 0; b < count; b++) {
        shares[b] = energies[b] > limit ? limit / energies[b] : 1;
        any |= shares[b] < 1;
    }
    /* A block keeps its low weight to its edges, and its neighbours lead down to it. */
    for (size_t t = 0; t < frames; t++) {
        const size_t b = t / block;
        const double place = (double)(t % block) / (double)block;
        const size_t beside = place < 0.5 ? b - (b > 0) : size_min(b + 1, count - 1);
        const double drop = fmax(0, shares[b] - shares[beside]);
        fit->mask[t] = spectra_taper(t, frames, fit->edge_frames) *
                       (shares[b] - (drop > 0 ? drop * pow(cos(M_PI * place), 2) : 0));
    }
    free(energies);
    return any;
}

/* A drift d adds -d t y'(t) to what is heard. This is the Gauss-Newton step for it. */
double fit_drift(struct fit *fit, double *standard_error)
{
    struct transform *transform = &fit->transform;
    const size_t frames = fit->place.frames;
    const size_t count = transform->bin_count;
    double *noise = smooth_power(fit, fit->residual);
    double complex *residual = memory_new(count, sizeof *residual);
    memcpy(residual, transform->bins, count * sizeof *residual);
    fit_load_taps(fit, fit->taps);
    multiply_by_sent(fit, 1);
    for (size_t k = 0; k < count; k++)
        transform->bins[k] *= complex_of(0, 2 * M_PI * (double)k / (double)transform->length);
    fftw_execute(transform->inverse);
    double moment = 0;
    for (size_t t = 0; t < frames; t++)
        moment += (double)t * fit->mask[t] * fit->mask[t];
    const double middle = moment / dot(fit->mask, fit->mask, frames);
    for (size_t t = 0; t < frames; t++)
        transform->samples[t] *= middle - (double)t;
    fit_load_masked(fit, transform->samples);
    double along = 0;
    double size = 0;
    for (size_t k = 0; k < count; k++) {
        if (fit->heard_power[k] > 3 * noise[k] && noise[k] > 0 && fit_grip(fit, k) > 0.5) {
            along += creal(residual[k] * conj(transform->bins[k])) / noise[k];
            size += squared_magnitude(transform->bins[k]) / noise[k];
        }
    }
    free(noise);
    free(residual);
    const double unfitted = 1 - (double)fit->place.taps / (double)frames;
    *standard_error = sqrt((double)transform->length / (double)frames / (2 * size)) / unfitted;
    return size > 0 ? along / (size * unfitted) : 0;
}

/* The sum of the transform's powers, whitened, over the bins that the signal grips. */
static double gripped_power(const struct fit *fit, bool of_taps)
{
    double sum = 0;
    for (size_t k = 0; k < fit->transform.bin_count; k++) {
        if (fit_grip(fit, k) > 0.5)
            sum += squared_magnitude(fit->transform.bins[k]) *
                   (of_taps ? fit_grip(fit, k) : fit->weights[k]);
    }
    return sum;
}

struct fit_noise fit_probe(struct fit *fit, size_t steps)
{
    struct transform *transform = &fit->transform;
    const size_t frames = fit->place.frames;
    uint64_t state = 1;
    for (size_t k = 0; k < transform->bin_count; k++) {
        const uint64_t bits = random_next(&state);
        const double size = fit_grip(fit, k) > 0.1 ? 1 / sqrt(fit->weights[k]) : 0;
        transform->bins[k] = complex_of(bits & 1 ? size : -size, bits & 2 ? size : -size);
    }
    fftw_execute(transform->inverse);
    double *noise = memory_new(2 * frames + fit->place.taps, sizeof *noise);
    double *residual = noise + frames;
    double *taps = residual + frames;
    memcpy(noise, transform->samples, frames * sizeof *noise);
    descend(fit, noise, taps, residual, steps);
    fit_load_masked(fit, noise);
    const double whole = gripped_power(fit, false);
    fit_load_masked(fit, residual);
    const double left = gripped_power(fit, false);
    fit_load_taps(fit, taps);
    const double taken = gripped_power(fit, true);
    free(noise);
    return left > 0 ? (struct fit_noise){taken / left, whole / left} : (struct fit_noise){0, 1};
}
