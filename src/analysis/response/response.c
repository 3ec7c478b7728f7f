#include "analysis/response/response.h"

#include "analysis/response/drift.h"
#include "analysis/response/figures.h"
#include "analysis/response/presence.h"
#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

enum { FIRST_STEPS = 7, FURTHER_STEPS = 6, PROBE_STEPS = 9, MOST_ROUNDS = 5 };

static const double early_seconds = 0.04;
static const double start_seconds = 0.8;
static const double longest_response_seconds = 4;
static const double largest_drift_error = 1e-6;

static void begin(struct response *response, double rate_hz)
{
    const double none = (double)NAN;
    *response = (struct response){.rate_hz = rate_hz,
                                  .steady = true,
                                  .delay_seconds = none,
                                  .drift_ppm = none,
                                  .level_dbfs = none};
    for (size_t b = 0; b < RESPONSE_BANDS; b++)
        response->bands[b] = (struct response_band){
            .gain_db = none, .least_db = none, .most_db = none, .snr_db = none};
    for (size_t i = 0; i < RESPONSE_MOST_POINTS; i++) {
        const double hz = 20 * pow(2, (double)i / RESPONSE_POINTS_PER_OCTAVE);
        if (hz < 0.49 * rate_hz)
            response->points[response->point_count++] =
                (struct response_point){hz, none, none, none};
    }
}

/*
 * The response takes a third of the frames, which leaves the rest to tell the noise. What was heard
 * after the signal's end is its decay, and counts.
 */
static bool place_fit(struct fit_place *place, const struct take *take,
                      const struct presence *presence, struct error *error)
{
    const size_t period = presence->period_frames > 0 ? presence->period_frames : SIZE_MAX;
    const size_t steady_frames =
        size_min(take->sent_frames, take->heard_frames) - take->lead_frames;
    const size_t usual = size_min((size_t)(early_seconds * take->rate_hz), steady_frames / 24);
    const size_t since_sent = presence->lag_frames > 0 ? (size_t)presence->lag_frames : 0;
    const size_t doubt = size_min(presence->doubt_frames, size_min(since_sent, steady_frames / 12));
    const size_t early = size_min(size_max(usual, doubt + usual / 4), period / 8);
    const ptrdiff_t lag = presence->lag_frames - (ptrdiff_t)early;
    const ptrdiff_t first = (ptrdiff_t)take->lead_frames + presence->lag_frames;
    const ptrdiff_t end = (ptrdiff_t)(take->sent_frames + steady_frames / 3) + lag;
    *place = (struct fit_place){lag, early, .first = first > 0 ? (size_t)first : 0};
    const size_t last = size_min(take->heard_frames, end > 0 ? (size_t)end : 0);
    if (last < place->first + steady_frames / 3)
        return FAIL(error, ERROR_REFUSED,
                    "the sound arrives after %.2f s, and that needs more time",
                    (double)presence->lag_frames / take->rate_hz);
    place->frames = last - place->first;
    place->taps = size_min(size_min(place->frames / 3, period),
                           (size_t)(longest_response_seconds * take->rate_hz));
    return true;
}

static double sent_power(const struct take *take)
{
    double sum = 0;
    for (size_t i = take->lead_frames; i < take->sent_frames; i++)
        sum += (double)take->sent[i] * (double)take->sent[i];
    return sum / (double)(take->sent_frames - take->lead_frames);
}

/* The take, and a copy of it on the output's clock. */
struct clocked {
    const struct take *raw;
    struct take take;
    float *steady;
    struct rough_drift found;
};

static bool follow_drift(struct clocked *clocked, struct error *error)
{
    if (!clocked->steady)
        clocked->steady = memory_new(clocked->raw->heard_frames, sizeof *clocked->steady);
    clocked->take.heard = clocked->steady;
    return drift_remove(clocked->steady, clocked->raw, clocked->found.drift, error);
}

/* Each round corrects the drift and the weights of the moments by what the last one left. */
static bool refine(struct fit *fit, struct clocked *clocked, double *drift_ppm, struct error *error)
{
    fit_solve(fit, clocked->take.heard, FIRST_STEPS);
    bool moved = true;
    for (size_t round = 0; moved && round < MOST_ROUNDS; round++) {
        double scatter = HUGE_VAL;
        const double more = clocked->found.shows ? fit_drift(fit, &scatter) : 0;
        *drift_ppm =
            scatter <= largest_drift_error ? 1e6 * (clocked->found.drift + more) : (double)NAN;
        moved = fabs(more) > fmax(4 * scatter, 2e-8);
        if (moved) {
            clocked->found.drift += more;
            if (!follow_drift(clocked, error))
                return false;
        }
        /* A drift that is left makes both ends of the residual stand out. */
        if (!moved || round >= 2)
            moved |= fit_mask_outliers(fit) && round < 3;
        fit_solve(fit, clocked->take.heard, FURTHER_STEPS);
    }
    return true;
}

/* Drift smears a tweeter's correlation to nothing over a whole take, but not over its start. */
static bool find_presence(struct presence *presence, struct clocked *clocked, struct error *error)
{
    const struct take *raw = clocked->raw;
    if (!presence_find(presence, raw, error))
        return false;
    struct presence rough = *presence;
    struct take start = *raw;
    struct error unused;
    start.sent_frames = start.heard_frames = (size_t)(start_seconds * raw->rate_hz);
    if (rough.score < PRESENCE_PROVEN &&
        start.sent_frames < size_min(raw->sent_frames, raw->heard_frames))
        presence_find(&rough, &start, &unused);
    if (rough.score < PRESENCE_PROVEN)
        return true;
    if (!drift_find(&clocked->found, raw, rough.peak_frames, error))
        return false;
    if (clocked->found.drift == 0)
        return true;
    struct presence steady;
    if (!follow_drift(clocked, error) || !presence_find(&steady, &clocked->take, error))
        return false;
    if (steady.score >= 0.9 * presence->score) {
        *presence = steady;
    } else { /* a true drift would have sharpened it */
        clocked->found.drift = 0;
        clocked->take = *raw;
    }
    return true;
}

static bool measure_heard(struct response *response, struct clocked *clocked,
                          const struct presence *presence, const struct correction *microphone,
                          struct error *error)
{
    struct fit_place place;
    struct fit fit;
    if (!place_fit(&place, &clocked->take, presence, error) ||
        !fit_init(&fit, &clocked->take, &place, error))
        return false;
    const bool done = refine(&fit, clocked, &response->drift_ppm, error);
    if (done)
        figures_fill(response, &fit, fit_probe(&fit, PROBE_STEPS), microphone,
                     sent_power(clocked->raw));
    fit_free(&fit);
    return done;
}

bool response_measure(struct response *response, const struct take *take,
                      const struct correction *microphone, struct error *error)
{
    begin(response, take->rate_hz);
    struct presence presence;
    struct clocked clocked = {take, *take, NULL, {0}};
    bool done = find_presence(&presence, &clocked, error);
    response->score = presence.score;
    response->heard = done && presence.score >= PRESENCE_PROVEN;
    if (response->heard)
        done = measure_heard(response, &clocked, &presence, microphone, error);
    free(clocked.steady);
    return done;
}

void response_free(struct response *response)
{
    free(response->impulse);
    response->impulse = NULL;
}
