#include "engine/periodic.h"

#include "engine/gridding.h"
#include "engine/random.h"

#include <math.h>
#include <stdlib.h>

/* How far from the wanted crest a period may end up. */
static const double crest_slack_db = 0.04;

struct building {
    const struct periodic_request *request;
    size_t stream;
    double share;
    bool abandoned;
};

/* `share` is that of the present stream. */
static bool is_wanted(struct building *build, double share)
{
    const struct onlooker *onlooker = build->request->onlooker;
    build->share = fmax(build->share,
                        ((double)build->stream + fmin(share, 1)) / (double)build->request->streams);
    build->abandoned =
        build->abandoned || (onlooker && !onlooker->carry_on(onlooker->context, build->share));
    return !build->abandoned;
}

/* Scaled so that the inverse transform has an RMS of 1. DC stays 0. */
static bool fill_magnitudes(double *magnitudes, struct building *build, struct error *error)
{
    const struct periodic_request *request = build->request;
    const struct filter *filter = request->filter;
    double total = 0;
    magnitudes[0] = 0;
    for (size_t k = 1; k <= request->frames / 2 && (k % 65536 > 0 || is_wanted(build, 0)); k++) {
        const double hz = filter->rate_hz * (double)k / (double)request->frames;
        magnitudes[k] =
            filter->follows_ideal ? filter_ideal_power(filter, hz) : filter_power(filter, hz);
        total += magnitudes[k] * (2 * k == request->frames ? 1 : 2);
    }
    if (!isnormal(total))
        return FAIL(error, ERROR_REFUSED, "period: no bin of %zu samples lies within the signal",
                    request->frames);
    for (size_t k = 1; k <= request->frames / 2; k++)
        magnitudes[k] = sqrt(magnitudes[k] / total);
    return true;
}

static void draw_phases(struct gridding *transform, uint64_t key)
{
    for (size_t k = 0; k < transform->bin_count; k++) {
        const double phase = 2 * M_PI * 0x1p-53 * (double)(random_next(&key) >> 11);
        transform->bins[k] = complex_of(cos(phase), sin(phase));
    }
}

/* Keeps each bin's phase, gives it its magnitude, and returns the peak of the result. */
static double synthesise(struct gridding *transform, const double *magnitudes)
{
    for (size_t k = 0; k < transform->bin_count; k++) {
        const double complex bin =
            2 * k == transform->length ? creal(transform->bins[k]) : transform->bins[k];
        const double size = sqrt(squared_magnitude(bin));
        transform->bins[k] = size > 0 ? bin * (magnitudes[k] / size) : magnitudes[k];
    }
    gridding_inverse(transform);
    double peak = 0;
    for (size_t i = 0; i < transform->length; i++)
        peak = fabs(transform->samples[i]) > peak ? fabs(transform->samples[i]) : peak;
    return peak;
}

/* Clipping by more than the excess speeds the search many times over. */
static void fold_peaks(struct gridding *transform, double limit, double overshoot)
{
    for (size_t i = 0; i < transform->length; i++) {
        const double excess = fabs(transform->samples[i]) - limit;
        if (excess > 0)
            transform->samples[i] -= copysign(overshoot * excess, transform->samples[i]);
    }
    gridding_forward(transform);
}

/* Van der Ouderaa's method: clip, restore the magnitudes, and repeat. Returns the crest in dB. */
static double lower_crest(struct gridding *transform, const double *magnitudes, double crest_db,
                          struct building *build)
{
    const double wanted_db = build->request->crest_db;
    enum { PATIENCE = 40, MAX_ROUNDS = 2000 };
    const double first_excess_db = crest_db - wanted_db;
    double best_db = crest_db;
    int idle = 0;
    for (int round = 0; round < MAX_ROUNDS && idle < PATIENCE; round++) {
        const double excess_db = crest_db - wanted_db;
        /* Each round takes off about the same part of the excess. */
        if (excess_db <= crest_slack_db ||
            !is_wanted(build,
                       log(first_excess_db / excess_db) / log(first_excess_db / crest_slack_db)))
            return crest_db;
        /*
         * Clips a little below the wanted crest: enough to converge quickly, but not so much that
         * the result ends up below it.
         */
        const double aim_db = wanted_db - fmin(excess_db + 0.02, 0.05 + 0.02 * round);
        fold_peaks(transform, pow(10, aim_db / 20), 1.9);
        crest_db = 20 * log10(synthesise(transform, magnitudes));
        idle++;
        if (crest_db < best_db - 0.01) {
            best_db = crest_db;
            idle = 0;
        }
    }
    return crest_db;
}

/* Turns every phase a little towards the highest sample, which grows. Returns the crest in dB. */
static double raise_crest(struct gridding *transform, const double *magnitudes, double crest_db,
                          struct building *build)
{
    const double wanted_db = build->request->crest_db;
    enum { MAX_ROUNDS = 30 };
    double reach = 0; /* half the peak with all phases in line */
    for (size_t k = 0; k < transform->bin_count; k++)
        reach += magnitudes[k];
    if (pow(10, wanted_db / 20) > 1.8 * reach) /* the result would be a click, not noise */
        return crest_db;
    for (int round = 0;
         round < MAX_ROUNDS && crest_db < wanted_db - crest_slack_db && is_wanted(build, 0);
         round++) {
        size_t highest = 0;
        for (size_t i = 0; i < transform->length; i++)
            highest = fabs(transform->samples[i]) > fabs(transform->samples[highest]) ? i : highest;
        const double peak = transform->samples[highest];
        const double pull =
            copysign(fmin(0.5, (pow(10, wanted_db / 20) - fabs(peak)) / reach), peak);
        gridding_forward(transform);
        for (size_t k = 0; k < transform->bin_count; k++) {
            const double turns = (double)k * (double)highest / (double)transform->length;
            transform->bins[k] +=
                pull * cabs(transform->bins[k]) * cexp(complex_of(0, -2 * M_PI * turns));
        }
        crest_db = 20 * log10(synthesise(transform, magnitudes));
    }
    return crest_db;
}

static bool build_stream(float *table, struct gridding *transform, const double *magnitudes,
                         struct building *build, struct error *error)
{
    const double wanted_db = build->request->crest_db;
    double crest_db = 20 * log10(synthesise(transform, magnitudes));
    for (int pass = 0; wanted_db > 0 && pass < 2; pass++) { /* either may overshoot */
        crest_db = raise_crest(transform, magnitudes, crest_db, build);
        if (crest_db < wanted_db - crest_slack_db)
            break;
        crest_db = lower_crest(transform, magnitudes, crest_db, build);
        if (crest_db >= wanted_db - crest_slack_db)
            break;
    }
    if (wanted_db > 0 && crest_db > wanted_db + 2 * crest_slack_db)
        return FAIL(error, ERROR_REFUSED,
                    "crest: this period comes down to about %.1f dB, not %.1f; ask for more%s",
                    crest_db, wanted_db,
                    transform->length > MAX_PERIOD / 2 ? ", or widen the band"
                                                       : ", widen the band or lengthen the period");
    for (size_t i = 0; i < transform->length; i++)
        table[i] = (float)transform->samples[i];
    return true;
}

float *periodic_build(const struct periodic_request *request, struct error *error)
{
    struct building build = {.request = request};
    struct gridding transform = {0};
    float *table = malloc(request->streams * request->frames * sizeof *table);
    double *magnitudes = calloc(request->frames / 2 + 1, sizeof *magnitudes);
    bool built = table && magnitudes;
    if (!built)
        error_set(error, ERROR_FAILED, "period: no memory for %zu samples", request->frames);
    built = built && is_wanted(&build, 0) &&
            gridding_init(&transform, request->frames,
                          request->crest_db > 0 ? BOTH_WAYS : INVERSE_ONLY, error) &&
            fill_magnitudes(magnitudes, &build, error) && is_wanted(&build, 0);
    for (; built && build.stream < request->streams; build.stream++) {
        draw_phases(&transform, random_key(request->seed, build.stream));
        built = build_stream(table + build.stream * request->frames, &transform, magnitudes, &build,
                             error) &&
                is_wanted(&build, 1);
    }
    if (build.abandoned)
        built = FAIL(error, ERROR_FAILED, "period: the build was abandoned");
    gridding_free(&transform);
    free(magnitudes);
    if (!built)
        free(table);
    return built ? table : NULL;
}
