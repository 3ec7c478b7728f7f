/*
 * The take is cut into blocks, and each gives a rough response. Two of them that lie a time apart
 * differ by a delay of the drift times that time. The drift is the one that lines up all pairs.
 */
#include "analysis/response/drift.h"

#include "base/memory.h"

#include <math.h>
#include <soxr.h>
#include <stdlib.h>
#include <string.h>

enum { OVERSAMPLING = 8, MOST_DISTANCE = 256, EVERY_DISTANCE_TO = 12 };

static const double largest_drift = 0.001;
static const double clear_deviations = 5;

struct blocks {
    size_t frames;
    size_t count;
    size_t bins;
    double complex *responses; /* with the phase alone */
};

static bool cut_blocks(struct blocks *blocks, const float *sent, const float *heard,
                       struct error *error)
{
    struct transform transform;
    if (!transform_init(&transform, blocks->frames, error))
        return false;
    double *floors = memory_new(blocks->bins, sizeof *floors);
    for (size_t b = 0; b < blocks->count; b++) {
        double complex *response = blocks->responses + b * blocks->bins;
        spectra_load(&transform, sent + b * blocks->frames, blocks->frames, blocks->frames / 2);
        double *powers = spectra_powers(&transform);
        spectra_floor(powers, blocks->bins, floors);
        memcpy(response, transform.bins, blocks->bins * sizeof *response);
        spectra_load(&transform, heard + b * blocks->frames, blocks->frames, blocks->frames / 2);
        for (size_t k = 0; k < blocks->bins; k++) {
            const double complex cross = transform.bins[k] * conj(response[k]);
            const double power = creal(cross) * creal(cross) + cimag(cross) * cimag(cross);
            response[k] = k > 1 && powers[k] > floors[k] && power > 0 ? cross / sqrt(power) : 0;
        }
        free(powers);
    }
    free(floors);
    transform_free(&transform);
    return true;
}

/* Leaves the correlation of blocks that lie so far apart, and returns its variance by chance. */
static double correlate(struct transform *fine, const struct blocks *blocks, size_t distance)
{
    memset(fine->bins, 0, fine->bin_count * sizeof *fine->bins);
    for (size_t b = 0; b + distance < blocks->count; b++) {
        const double complex *early = blocks->responses + b * blocks->bins;
        const double complex *late = early + distance * blocks->bins;
        for (size_t k = 0; k < blocks->bins; k++)
            fine->bins[k] += late[k] * conj(early[k]);
    }
    double variance = 0;
    for (size_t k = 0; k < blocks->bins; k++)
        variance += 2 * creal(fine->bins[k] * conj(fine->bins[k]));
    fftw_execute(fine->inverse);
    return variance;
}

static void line_up(struct rough_drift *found, struct transform *fine, const struct blocks *blocks)
{
    const size_t farthest = size_min(blocks->count - 1, MOST_DISTANCE);
    const double step = 1 / (double)(OVERSAMPLING * farthest * blocks->frames);
    const size_t side = (size_t)(largest_drift / step);
    double *totals = memory_new(2 * side + 1, sizeof *totals);
    double variance = 0;
    for (size_t distance = 2; distance <= farthest;
         distance += distance < EVERY_DISTANCE_TO ? 1 : distance / 2) {
        variance += correlate(fine, blocks, distance);
        for (size_t i = 0; i <= 2 * side; i++) {
            const double lag = ((double)i - (double)side) * (double)distance / (double)farthest;
            totals[i] += fine->samples[(size_t)lround((double)fine->length + lag) % fine->length];
        }
    }
    size_t best = side;
    for (size_t i = 0; i <= 2 * side; i++)
        best = totals[i] > totals[best] ? i : best;
    const double clear = clear_deviations * sqrt(variance);
    found->shows = totals[best] > clear;
    if (totals[best] - totals[side] > clear)
        found->drift = ((double)best - (double)side) * step;
    free(totals);
}

bool drift_find(struct rough_drift *found, const struct take *take, ptrdiff_t lag_frames,
                struct error *error)
{
    *found = (struct rough_drift){0};
    const size_t sent_first = size_max(take->lead_frames, lag_frames < 0 ? (size_t)-lag_frames : 0);
    const size_t heard_first = (size_t)((ptrdiff_t)sent_first + lag_frames);
    if (sent_first >= take->sent_frames || heard_first >= take->heard_frames)
        return true;
    const size_t frames =
        size_min(take->sent_frames - sent_first, take->heard_frames - heard_first);
    struct blocks blocks = {.frames = 64};
    while ((double)blocks.frames < 0.12 * take->rate_hz && 16 * blocks.frames < frames)
        blocks.frames *= 2;
    blocks.count = frames / blocks.frames;
    blocks.bins = blocks.frames / 2;
    if (blocks.count < 4)
        return true;
    blocks.responses = memory_new(blocks.count * blocks.bins, sizeof *blocks.responses);
    struct transform fine = {0};
    const bool done =
        cut_blocks(&blocks, take->sent + sent_first, take->heard + heard_first, error) &&
        transform_init(&fine, OVERSAMPLING * blocks.frames, error);
    if (done)
        line_up(found, &fine, &blocks);
    transform_free(&fine);
    free(blocks.responses);
    return done;
}

bool drift_remove(float *steady, const struct take *take, double drift, struct error *error)
{
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, SOXR_HI_PREC_CLOCK);
    quality.passband_end = 0.96; /* the band of 20 kHz at 48 kHz ends at 0.933 */
    size_t done = 0;
    const soxr_error_t failure =
        soxr_oneshot(1 + drift, 1, 1, take->heard, take->heard_frames, NULL, steady,
                     take->heard_frames, &done, NULL, &quality, NULL);
    if (failure)
        return FAIL(error, ERROR_FAILED, "cannot remove the clock's drift: %s", failure);
    for (size_t i = size_max(done, 1); i < take->heard_frames; i++)
        steady[i] = steady[i - 1];
    return true;
}
