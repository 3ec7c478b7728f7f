#include "tool/rig/hearing.h"

#include "base/memory.h"
#include "design/filter_design.h"
#include "settings/settings.h"

#include <math.h>
#include <stdlib.h>

static const double building_seconds = 0.1; /* that a room takes to follow a step */
static const double longest_proof_seconds = 3.5;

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

/* The scatter of a noise's level follows from how many bins carry its power. */
static bool hear_total(const struct ear *ear, const struct take *take, struct hearing *hearing,
                       struct error *error)
{
    const double late = (ear->delay_seconds + building_seconds) * take->rate_hz;
    const size_t first = size_min(take->lead_frames + (size_t)late, 3 * take->heard_frames / 4);
    const size_t frames = take->heard_frames - first;
    const size_t edge = frames / 16;
    struct transform transform;
    if (!transform_init(&transform, spectra_length(frames), error))
        return false;
    spectra_load(&transform, take->heard + first, frames, edge);
    double *powers = spectra_powers(&transform);
    double sum = 0;
    double squares = 0;
    double c_sum = 0;
    for (size_t k = 1; k < transform.bin_count; k++) {
        const double hz = (double)k * take->rate_hz / (double)transform.length;
        const double power = powers[k] * weight_at(ear, ear->weighting, hz);
        sum += power;
        squares += power * power;
        c_sum +=
            ear->weighting == WEIGHTING_C ? power : powers[k] * weight_at(ear, WEIGHTING_C, hz);
    }
    const double covered = (double)frames - 1.25 * (double)edge; /* the window's sum of squares */
    const double scale = 2 / ((double)transform.length * covered);
    hearing->total_db = dbfs_of_power(sum * scale);
    hearing->total_c_db = dbfs_of_power(c_sum * scale);
    hearing->total_error_db =
        10 / M_LN10 * sqrt(squares / 2 * (double)transform.length / covered) / (sum + 1e-300);
    hearing->seconds = (double)frames / take->rate_hz;
    free(powers);
    transform_free(&transform);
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

bool ear_hear(struct ear *ear, const struct take *take, struct hearing *hearing,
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
    const bool done = hear_total(ear, take, hearing, error);
    hearing->steady = response->steady;
    if (done && proven)
        hear_shares(ear, response, hearing);
    response_free(response);
    free(response);
    return done;
}
