/*
 * Polarity has no absolute sign, since a crossover turns the phase. It shows only against another
 * response: the two are correlated by their phases alone, with each octave counting alike. The
 * first cycles after the arrival are mostly the loudspeaker's own, and hold when the microphone has
 * moved.
 */
#include "analysis/response/signature.h"

#include "base/memory.h"
#include "design/zpk.h"

#include <math.h>

static const double cycles_before = 3;
static const double cycles_after = 8;
static const double shortest_cycle_seconds = 0.0004; /* so that the window has 3 ms at least */
static const double range_db = 30;

static const double least_correlation = 0.35;
static const double least_margin = 0.15; /* between the best correlations of either sign */

static double phase_hz(size_t index)
{
    return 20 * pow(2, (double)index / SIGNATURE_PHASES_PER_OCTAVE);
}

double signature_peak_db(const struct signature *signature)
{
    double peak_db = (double)NAN;
    for (size_t b = 0; b < RESPONSE_BANDS; b++)
        peak_db = fmax(peak_db, signature->gain_db[b]);
    return peak_db;
}

/* The window lies on the body of the pulse, which moves less from take to take than its arrival. */
static double early_degrees(const struct response *response, double hz)
{
    const double cycle = fmax(1 / hz, shortest_cycle_seconds) * response->rate_hz;
    const double arrival =
        (response->delay_seconds - response->impulse_seconds) * response->rate_hz;
    const double body = response->body_tap;
    const size_t first = (size_t)fmax(0, ceil(body - cycles_before * cycle));
    const size_t end = size_min(response->taps, (size_t)(body + cycles_after * cycle));
    const double radians = -2 * M_PI * hz / response->rate_hz;
    const double complex step = cexp(complex_of(0, radians));
    double complex turn = cexp(complex_of(0, radians * ((double)first - arrival)));
    double complex sum = 0;
    for (size_t j = first; j < end; j++) {
        const double cycles = ((double)j - body) / cycle;
        const double out = cycles / (cycles < 0 ? cycles_before : cycles_after);
        sum += response->impulse[j] * (1 - out * out) * (1 - out * out) * turn;
        turn *= step;
    }
    return carg(sum) * 180 / M_PI;
}

void signature_init(struct signature *signature, const struct response *response)
{
    signature->heard = response->heard;
    signature->delay_seconds = response->delay_seconds;
    for (size_t b = 0; b < RESPONSE_BANDS; b++) {
        signature->gain_db[b] = response->bands[b].gain_db;
        signature->least_db[b] = response->bands[b].least_db;
        signature->most_db[b] = response->bands[b].most_db;
    }
    const double least_db = signature_peak_db(signature) - range_db;
    for (size_t i = 0; i < SIGNATURE_PHASES; i++) {
        const bool counts = isfinite(response->delay_seconds) &&
                            signature->gain_db[response_band_at(phase_hz(i))] >= least_db;
        signature->degrees[i] = counts ? early_degrees(response, phase_hz(i)) : (double)NAN;
    }
}

/* The frequencies that two signatures share, and the one's phase less the other's. */
struct shared {
    size_t count;
    size_t either;
    double hz[SIGNATURE_PHASES];
    double radians[SIGNATURE_PHASES];
};

/* The highest correlation of each sign, and its lag. */
static void correlate(const struct shared *shared, double best[2], double lags[2])
{
    const double top_hz = shared->hz[shared->count - 1];
    const double step = 1 / (16 * top_hz);
    const long side = lround(fmax(0.003, 5 / sqrt(shared->hz[0] * top_hz)) / step);
    double complex phasors[SIGNATURE_PHASES];
    double complex turns[SIGNATURE_PHASES];
    for (size_t i = 0; i < shared->count; i++) {
        const double radians = 2 * M_PI * shared->hz[i] * step;
        phasors[i] = cexp(complex_of(0, shared->radians[i] - radians * (double)side));
        turns[i] = cexp(complex_of(0, radians));
    }
    for (long lag = -side; lag <= side; lag++) {
        double sum = 0;
        for (size_t i = 0; i < shared->count; i++) {
            sum += creal(phasors[i]);
            phasors[i] *= turns[i];
        }
        const size_t sign = sum < 0;
        if (fabs(sum) / (double)shared->count > best[sign]) {
            best[sign] = fabs(sum) / (double)shared->count;
            lags[sign] = (double)lag * step;
        }
    }
}

/* A first arrival may be taken for its neighbour, a few cycles of the highest band away. */
static double arrival_doubt_seconds(const struct signature *signature)
{
    const double least_db = signature_peak_db(signature) - range_db;
    size_t top = RESPONSE_BANDS - 1;
    while (top > 0 && !(signature->gain_db[top] >= least_db))
        top--;
    return 4 / response_nominal_hz(top);
}

struct likeness signature_compare(const struct signature *signature, const struct signature *with)
{
    const double later = signature->delay_seconds - with->delay_seconds;
    struct likeness likeness = {
        0,
        0,
        POLARITY_UNCERTAIN,
        {later, later},
        fmax(arrival_doubt_seconds(signature), arrival_doubt_seconds(with))};
    struct shared shared = {0};
    for (size_t i = 0; i < SIGNATURE_PHASES; i++) {
        shared.either += isfinite(signature->degrees[i]) || isfinite(with->degrees[i]);
        shared.hz[shared.count] = phase_hz(i);
        shared.radians[shared.count] = (signature->degrees[i] - with->degrees[i]) * M_PI / 180;
        shared.count += isfinite(shared.radians[shared.count]) != 0;
    }
    if (shared.count < SIGNATURE_PHASES_PER_OCTAVE / 2)
        return likeness;
    double best[2] = {0};
    double lags[2] = {0};
    correlate(&shared, best, lags);
    const size_t sign = best[1] > best[0];
    likeness.correlation = best[sign];
    likeness.shared = (double)shared.count / (double)shared.either;
    /* Few phases agree by chance more easily than many. */
    if (best[sign] < fmax(least_correlation, fmin(0.9, 4.5 / sqrt((double)shared.count))))
        return likeness;
    const bool clear = best[sign] - best[!sign] >= least_margin;
    if (clear)
        likeness.polarity = sign ? POLARITY_INVERTED : POLARITY_SAME;
    likeness.doubt_seconds = 0;
    likeness.later_seconds[0] += lags[sign];
    likeness.later_seconds[1] += lags[clear ? sign : !sign];
    return likeness;
}
