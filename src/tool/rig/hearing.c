#include "tool/rig/hearing.h"

#include "base/memory.h"
#include "design/filter_design.h"
#include "settings/settings.h"

#include <math.h>
#include <stdlib.h>

static const double building_seconds = 0.1; /* that a room takes to follow a step */
static const double longest_proof_seconds = 3.5;
static const double chance_hz = 1000; /* above it, there are bins enough to even out */
static const double most_deviations = 5;

bool ear_init(struct ear *ear, enum weighting weighting, double rate_hz, struct error *error)
{
    *ear = (struct ear){.weighting = weighting};
    struct settings settings;
    settings_init(&settings);
    struct spec spec = settings.spec;
    settings_free(&settings);
    spec.signal = SIGNAL_A_WEIGHTED;
    if (!filter_design(&ear->filters[WEIGHTING_A], &spec, rate_hz, error))
        return false;
    spec.signal = SIGNAL_C_WEIGHTED;
    return filter_design(&ear->filters[WEIGHTING_C], &spec, rate_hz, error);
}

static double weight_at(const struct ear *ear, enum weighting weighting, double hz)
{
    return weighting == WEIGHTING_Z ? 1 : filter_ideal_curve_power(&ear->filters[weighting], hz);
}

/* The frames of a take that have the present level, and their spectra. */
struct stretch {
    const struct take *take;
    size_t first;
    size_t frames;
    size_t edge_frames;
    double covered; /* the window's sum of squares */
    struct transform transform;
};

static double *powers_of(struct stretch *stretch, const float *samples)
{
    spectra_load(&stretch->transform, samples, stretch->frames, stretch->edge_frames);
    return spectra_powers(&stretch->transform);
}

static double hz_of(const struct stretch *stretch, size_t bin)
{
    return (double)bin * stretch->take->rate_hz / (double)stretch->transform.length;
}

/* The weighted power that the stretch lacks because of what happened to be sent in it. */
static double lack_by_chance(const struct ear *ear, struct stretch *stretch,
                             const struct response *response, double level_dbfs)
{
    static const double least_share = 1e-4; /* of the strongest gain */
    struct transform *transform = &stretch->transform;
    const size_t lag = size_min(stretch->first, (size_t)(ear->delay_seconds * response->rate_hz));
    double *sent = powers_of(stretch, stretch->take->sent + stretch->first - lag);
    for (size_t t = 0; t < transform->length; t++)
        transform->samples[t] = t < response->taps ? response->impulse[t] : 0;
    fftw_execute(transform->forward);
    double *gains = spectra_powers(transform);
    double strongest = 0;
    for (size_t k = 1; k < transform->bin_count; k++)
        strongest = fmax(strongest, gains[k]);
    double lack = 0;
    for (size_t k = 1; k < transform->bin_count; k++) {
        const double hz = hz_of(stretch, k);
        if (gains[k] > least_share * strongest && hz < chance_hz)
            lack += weight_at(ear, ear->weighting, hz) * gains[k] *
                    (stretch->covered * outlook_power(&ear->outlook, level_dbfs, hz) - sent[k]);
    }
    free(sent);
    free(gains);
    return lack;
}

/*
 * The scatter of a noise's level follows from how many bins carry its power. `response` is NULL if
 * there is none.
 */
static bool hear_total(const struct ear *ear, const struct take *take,
                       const struct response *response, double level_dbfs, struct hearing *hearing,
                       struct error *error)
{
    const double late = (ear->delay_seconds + building_seconds) * take->rate_hz;
    const size_t first = size_min(take->lead_frames + (size_t)late, 3 * take->heard_frames / 4);
    const size_t frames = take->heard_frames - first;
    const size_t edge = frames / 16;
    struct stretch stretch = {take, first, frames, edge,
                              .covered = (double)frames - 1.25 * (double)edge};
    if (!transform_init(&stretch.transform, spectra_length(frames), error))
        return false;
    double *powers = powers_of(&stretch, take->heard + first);
    double sum = 0;
    double squares = 0;
    double c_sum = 0;
    for (size_t k = 1; k < stretch.transform.bin_count; k++) {
        const double hz = hz_of(&stretch, k);
        const double power = powers[k] * weight_at(ear, ear->weighting, hz);
        sum += power;
        squares += power * power;
        c_sum +=
            ear->weighting == WEIGHTING_C ? power : powers[k] * weight_at(ear, WEIGHTING_C, hz);
    }
    const double length = (double)stretch.transform.length;
    const double scatter = sqrt(squares / 2 * length / stretch.covered);
    const double lack =
        response && ear->outlook.known ? lack_by_chance(ear, &stretch, response, level_dbfs) : 0;
    /* More than chance can explain shows that the outlook is wrong. */
    const bool fits = fabs(lack) < fmin(most_deviations * scatter, sum / 2);
    const double scale = 2 / (length * stretch.covered);
    hearing->total_db = dbfs_of_power((fits ? sum + lack : sum) * scale);
    hearing->total_c_db = dbfs_of_power(c_sum * scale);
    hearing->total_error_db = 10 / M_LN10 * scatter / (sum + 1e-300);
    hearing->seconds = (double)frames / take->rate_hz;
    free(powers);
    transform_free(&stretch.transform);
    return true;
}

static void hear_shares(struct ear *ear, const struct response *response, struct hearing *hearing)
{
    double own = 0;
    double own_c = 0;
    double other = 0;
    double sent = 0;
    double gain = 0;
    double variance = 0;
    for (size_t b = 0; b < RESPONSE_BANDS; b++) {
        const struct response_band *band = &response->bands[b];
        const double weight = weight_at(ear, ear->weighting, meter_band_hz(b));
        const bool shows = band->gain > 3 * band->gain_error;
        if (!ear->has_shares)
            ear->shares[b] = shows ? weight * band->sent_power : 0;
        own += shows ? weight * band->sent_power * band->gain : 0;
        own_c += shows
                     ? weight_at(ear, WEIGHTING_C, meter_band_hz(b)) * band->sent_power * band->gain
                     : 0;
        other += weight * band->noise_power;
        sent += weight * band->sent_power;
        gain += ear->shares[b] * band->gain;
        variance += pow(ear->shares[b] * band->gain_error, 2);
    }
    hearing->ours = gain > 0 && own > 0;
    ear->has_shares |= hearing->ours && response->steady;
    hearing->own_db = fmin(dbfs_of_power(own), hearing->total_db);
    hearing->own_c_excess_db = own > 0 ? 10 * log10(own_c / own) : 0;
    hearing->other_db = dbfs_of_power(other);
    /* Sound that comes and goes is left out of the fit, and shows only in the total. */
    if (hearing->total_db > hearing->own_db + 4)
        hearing->other_db = fmax(hearing->other_db, hearing->total_db - 2);
    hearing->sent_db = dbfs_of_power(sent);
    hearing->gain_db = 10 * log10(gain);
    hearing->gain_error_db = 10 / M_LN10 * sqrt(variance) / gain;
}

bool ear_hear(struct ear *ear, const struct take *take, double level_dbfs, struct hearing *hearing,
              struct error *error)
{
    *hearing = (struct hearing){0};
    const size_t most = (size_t)(longest_proof_seconds * take->rate_hz);
    const size_t skipped = take->heard_frames - size_min(take->heard_frames, most);
    const struct take latest = {take->rate_hz,
                                take->sent + skipped,
                                take->sent_frames - skipped,
                                take->heard + skipped,
                                take->heard_frames - skipped,
                                size_max(take->lead_frames - size_min(take->lead_frames, skipped),
                                         skipped > 0 ? most / 8 : 0)};
    struct response *response = memory_new(1, sizeof *response);
    struct error unproven; /* too short a take for its delay: a longer one follows */
    const bool proven =
        response_measure(response, &latest, &(struct correction){0}, &unproven) && response->heard;
    if (proven)
        ear->delay_seconds = fmax(0, fmax(response->delay_seconds, response->impulse_seconds));
    const bool done = hear_total(ear, take, proven && response->steady ? response : NULL,
                                 level_dbfs, hearing, error);
    hearing->steady = response->steady;
    if (done && proven)
        hear_shares(ear, response, hearing);
    response_free(response);
    free(response);
    return done;
}
