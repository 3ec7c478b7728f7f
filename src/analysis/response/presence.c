/*
 * The test is a whitened cross-correlation. Each bin of what was heard is brought to one size, so
 * whatever else sounds, a signal that is not ours gives Gaussian noise of a known power. Ours gives
 * more energy around its delay. That is looked for in the whole band and in bands of two octaves,
 * over spans from one sample up, so that a subwoofer in a hall shows as well as a dry horn.
 */
#include "analysis/response/presence.h"

#include "base/memory.h"
#include "design/spec.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double longest_delay_seconds = 4;
static const double longest_span_seconds = 0.35;
static const double lowest_band_hz = 15;

/*
 * A weaker arrival counts up to this long before the strongest. Whitening makes faint echoes before
 * each arrival, which a long take would prove too.
 */
static const double earlier_seconds = 0.25;
static const double least_earlier_share = 0.01;

/* In a narrow band, the room's decay can hide the direct sound for this long. */
static const double doubt_steps = 60;
static const double most_doubt_seconds = 0.15;

struct search {
    const struct take *take;
    size_t length;
    size_t overlap_frames;
    double complex *cross;
    double first_lag;
    double last_lag;
    double best_width; /* in frames, of the span that gave `lag_frames` */
    double best_score;
    struct presence *presence;
};

/* The first lag after the main lobe at which the whitened signal is like itself again. */
static size_t find_period(struct transform *transform, const double *powers, const double *gains,
                          size_t frames)
{
    for (size_t k = 0; k < transform->bin_count; k++)
        transform->bins[k] = powers[k] * gains[k] * gains[k];
    fftw_execute(transform->inverse);
    const double *likeness = transform->samples;
    size_t lag = 1;
    while (lag < frames / 2 && likeness[lag] > 0)
        lag++;
    size_t best = lag;
    for (; lag < 2 * frames / 3; lag++)
        best = likeness[lag] > likeness[best] ? lag : best;
    return likeness[best] > 0.8 * likeness[0] * (1 - (double)best / (double)frames) ? best : 0;
}

/* Whitens the signal by its smooth spectrum. Bins that it does not fill get no gain. */
static double *whitening_gains(const double *powers, size_t count, double bin_hz)
{
    double *gains = spectra_smooth(powers, count, (struct reach){0.06, 3 / bin_hz});
    double *floors = memory_new(count, sizeof *floors);
    spectra_floor(gains, count, floors);
    for (size_t k = 0; k < count; k++)
        gains[k] = gains[k] > floors[k] ? 1 / sqrt(gains[k]) : 0;
    free(floors);
    return gains;
}

/* Whether nearly all of the power lies within a few bins, as that of a tone does. */
static bool is_tone(const double *powers, size_t count)
{
    enum { SIDE = 3 };
    size_t peak = 0;
    double all = 0;
    double near = 0;
    for (size_t k = 0; k < count; k++) {
        peak = powers[k] > powers[peak] ? k : peak;
        all += powers[k];
    }
    for (size_t k = peak - size_min(peak, SIDE); k < size_min(count, peak + SIDE + 1); k++)
        near += powers[k];
    return near >= 0.9 * all;
}

static bool correlate(struct search *search, struct transform *transform, struct error *error)
{
    const struct take *take = search->take;
    const size_t count = transform->bin_count;
    const size_t edge = (size_t)(0.03 * take->rate_hz);
    spectra_load(transform, take->sent, take->sent_frames, edge);
    memcpy(search->cross, transform->bins, count * sizeof *search->cross);
    double *powers = spectra_powers(transform);
    double *gains = whitening_gains(powers, count, take->rate_hz / (double)transform->length);
    const size_t period = find_period(transform, powers, gains, take->sent_frames);
    const bool narrow = is_tone(powers, count) || (period > 0 && period < MIN_PERIOD);
    search->presence->period_frames = period;
    spectra_load(transform, take->heard, take->heard_frames, edge);
    for (size_t k = 0; k < count; k++) {
        const double size = cabs(transform->bins[k]);
        search->cross[k] =
            size > 0 ? transform->bins[k] * conj(search->cross[k]) * (gains[k] / size) : 0;
    }
    free(powers);
    free(gains);
    return !narrow || FAIL(error, ERROR_REFUSED,
                           "what was sent is silence or a tone, and a response needs a broadband "
                           "signal");
}

/* Wilson and Hilferty's normal form of a mean of squares with so many degrees of freedom. */
static double score_of(double mean, double freedom)
{
    const double variance = 2 / (9 * freedom);
    return (cbrt(mean) - 1 + variance) / sqrt(variance);
}

/* One band's correlation, as the running sums of its squares. By chance each square is 1. */
struct energy {
    double *sums;
    size_t count;
    double first_lag;
    double step_frames;
    double fill; /* the share of its bins that carry the signal */
};

/* The narrowest span that proves the signal tells its time best. */
static void scan(struct search *search, const struct energy *energy, size_t span)
{
    const double *sums = energy->sums;
    size_t best = 0;
    for (size_t i = 0; i + span <= energy->count; i++)
        best = sums[i + span] - sums[i] > sums[best + span] - sums[best] ? i : best;
    const double freedom = fmax(1, (double)span * energy->fill);
    const double score = score_of((sums[best + span] - sums[best]) / (double)span, freedom);
    struct presence *presence = search->presence;
    presence->score = fmax(presence->score, score);
    const double width = fmax((double)span * energy->step_frames, 0.01 * search->take->rate_hz);
    const double proof = fmin(score, PRESENCE_PROVEN);
    const double best_proof = fmin(search->best_score, PRESENCE_PROVEN);
    if (proof < best_proof ||
        (proof == best_proof && (width > search->best_width ||
                                 (width == search->best_width && score <= search->best_score))))
        return;
    search->best_score = score;
    search->best_width = width;
    const double back = fmin(earlier_seconds * search->take->rate_hz,
                             presence->period_frames ? (double)presence->period_frames / 8 : 1e9);
    size_t first = best - size_min(best, (size_t)(back / energy->step_frames));
    const double least = least_earlier_share * (sums[best + span] - sums[best]);
    while (first < best &&
           (sums[first + span] - sums[first] < least ||
            score_of((sums[first + span] - sums[first]) / (double)span, freedom) < proof))
        first++;
    presence->peak_frames = lround(energy->first_lag + (double)best * energy->step_frames);
    presence->lag_frames = lround(energy->first_lag + (double)first * energy->step_frames);
    presence->doubt_frames = (size_t)fmin(doubt_steps * energy->step_frames + width,
                                          most_doubt_seconds * search->take->rate_hz);
}

/* Moves the bins from `first` on down to 0 Hz, where `length` samples carry all of them. */
static bool search_band(struct search *search, size_t first, size_t length, struct error *error)
{
    struct transform transform;
    if (!transform_init(&transform, length, error))
        return false;
    double power = 0;
    size_t filled = 0;
    for (size_t k = 0; k < transform.bin_count; k++) {
        const bool inside = k > 0 && 2 * k < length && 2 * (first + k) < search->length;
        transform.bins[k] = inside ? search->cross[first + k] : 0;
        power += 2 * creal(transform.bins[k] * conj(transform.bins[k]));
        filled += transform.bins[k] != 0;
    }
    fftw_execute(transform.inverse);
    const double step = (double)search->length / (double)length;
    const double begin = floor(search->first_lag / step);
    struct energy energy = {NULL, (size_t)(search->last_lag / step - begin) + 1, begin * step, step,
                            2 * (double)filled / (double)length};
    energy.sums = memory_new(energy.count + 1, sizeof *energy.sums);
    const double chance = power * (double)search->length / (double)search->overlap_frames;
    for (size_t i = 0; power > 0 && i < energy.count; i++) {
        const double sample = transform.samples[((size_t)((double)length + begin) + i) % length];
        energy.sums[i + 1] = energy.sums[i] + sample * sample / chance;
    }
    for (size_t span = 1; power > 0 && span <= energy.count &&
                          (double)span * step <= longest_span_seconds * search->take->rate_hz;
         span *= 2)
        scan(search, &energy, span);
    free(energy.sums);
    transform_free(&transform);
    return true;
}

static void bound_lags(struct search *search)
{
    const double rate_hz = search->take->rate_hz;
    const double period = (double)search->presence->period_frames;
    search->last_lag = fmin(longest_delay_seconds * rate_hz, 0.6 * (double)search->overlap_frames);
    search->first_lag = -search->last_lag / 3;
    if (period > 0) {
        search->first_lag = -fmin(0.01 * rate_hz, period / 16);
        search->last_lag = fmin(search->last_lag, search->first_lag + period - 1);
    }
}

bool presence_find(struct presence *presence, const struct take *take, struct error *error)
{
    *presence = (struct presence){0};
    const size_t longer = size_max(take->sent_frames, take->heard_frames);
    struct search search = {
        .take = take,
        .length = spectra_length(longer + 2 * take->sent_frames / 3),
        .overlap_frames = size_min(take->sent_frames, take->heard_frames),
        .best_score = -HUGE_VAL,
        .presence = presence,
    };
    struct transform transform;
    if (!transform_init(&transform, search.length, error))
        return false;
    search.cross = memory_new(transform.bin_count, sizeof *search.cross);
    bool done = correlate(&search, &transform, error);
    transform_free(&transform);
    bound_lags(&search);
    done = done && search_band(&search, 0, search.length, error);
    const double bin_hz = take->rate_hz / (double)search.length;
    for (size_t length = 64; done && length < search.length; length *= 2) {
        const size_t first = length / 6;
        if ((double)first * bin_hz >= lowest_band_hz)
            done = search_band(&search, first, length, error);
    }
    free(search.cross);
    return done;
}
