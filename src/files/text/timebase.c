#include "files/text/timebase.h"

#include "base/memory.h"

#include <float.h>
#include <math.h>

void timebase_add(struct timebase *base, const struct field *time, size_t line)
{
    const struct step step = {time->value - base->last, line};
    if (base->count == 0) {
        base->first = time->value;
        base->most_decimals = time->decimals;
    }
    if (base->count == 1 || step.seconds < base->shortest.seconds)
        base->shortest = step;
    if (base->count == 1 || step.seconds > base->longest.seconds)
        base->longest = step;
    base->most_decimals =
        time->decimals > base->most_decimals ? time->decimals : base->most_decimals;
    base->most_digits = time->digits > base->most_digits ? time->digits : base->most_digits;
    base->last = time->value;
    base->count++;
}

/*
 * The step to which the largest time was rounded, whether the writer used a fixed count of decimals
 * or of significant digits.
 */
static double quantum(const struct timebase *base)
{
    const double largest = fmax(fabs(base->first), fabs(base->last));
    const double place = fmax(-base->most_decimals, floor(log10(largest)) + 1 - base->most_digits);
    return fmax(pow(10, place), 4 * DBL_EPSILON * largest);
}

/* The common rate nearest to `estimate`, or 0 if none is within `reach` Hz of it. */
static double usual_rate(double estimate, double reach)
{
    static const double rates[] = {8000,   11025,  12800,  16000,  22050,  24000,  25600,
                                   32000,  44100,  48000,  51200,  65536,  88200,  96000,
                                   102400, 176400, 192000, 204800, 352800, 384000, 768000};
    double best = 0;
    for (size_t i = 0; i < COUNT(rates); i++) {
        if (fabs(rates[i] - estimate) <= fmin(reach, fabs(best - estimate)))
            best = rates[i];
    }
    return best;
}

static double roundest_rate(double estimate, double reach)
{
    for (int place = 9; place >= -3; place--) {
        const double rounded = round(estimate / pow(10, place)) * pow(10, place);
        if (rounded > 0 && fabs(rounded - estimate) <= reach)
            return rounded;
    }
    return estimate;
}

static bool fail_uneven(const struct timebase *base, double step, size_t *line, struct error *error)
{
    const bool gap = base->longest.seconds - step > step - base->shortest.seconds;
    const struct step *odd = gap ? &base->longest : &base->shortest;
    *line = odd->line;
    return FAIL(error, ERROR_INVALID,
                "the times are uneven: this row is %.6g after the one before, and the average is "
                "%.6g; is a row missing or repeated?",
                odd->seconds, step);
}

bool timebase_conclude(struct timebase *base, double unit_seconds, size_t *line,
                       struct error *error)
{
    if (base->count < 2)
        return FAIL(error, ERROR_INVALID, "one row is too few to tell the rate");
    const double span = base->last - base->first;
    const double step = span / (double)(base->count - 1);
    if (!(step > 1e-30 && span < 1e30) || base->shortest.seconds < 0) {
        *line = base->shortest.line;
        return FAIL(error, ERROR_INVALID,
                    "the times are uneven: they must rise, and this one does not");
    }
    /* Beside the rounding, room for times that were once held as 32-bit floats. */
    const double rounding = quantum(base);
    const double single = 2 * (double)FLT_EPSILON * fmax(fabs(base->first), fabs(base->last));
    base->slack = rounding + fmin(0.3 * step, 0.02 * step + single);
    const double estimate = 1 / (step * unit_seconds);
    const double reach = estimate * (rounding + fmin(single, 0.3 * step)) / span;
    const double usual_hz = usual_rate(estimate, reach);
    /*
     * Very coarse rounding looks like missing rows. It is accepted only if a common rate explains
     * it.
     */
    const bool coarse = base->longest.seconds > 1.9 * base->shortest.seconds;
    const double places = usual_hz > 0 ? 1 / (usual_hz * unit_seconds * rounding) : 0;
    if (base->longest.seconds - base->shortest.seconds > 2 * base->slack - rounding ||
        (coarse && fabs(places - round(places)) < 1e-6))
        return fail_uneven(base, step, line, error);
    const bool exact = base->longest.seconds - base->shortest.seconds < 1e-6 * step &&
                       fabs(estimate - round(estimate)) < 1e-9 * estimate;
    base->rate_hz = exact          ? round(estimate)
                    : usual_hz > 0 ? usual_hz
                                   : roundest_rate(estimate, reach);
    if (base->rate_hz == 1)
        return FAIL(error, ERROR_INVALID,
                    "the first column counts rows; it must be the time in seconds");
    return true;
}

bool timebase_check(const struct timebase *base, uint64_t index, double time, struct error *error)
{
    const double due =
        base->first + (base->last - base->first) * (double)index / (double)(base->count - 1);
    return fabs(time - due) <= base->slack ||
           FAIL(error, ERROR_INVALID, "the times are uneven: this is %.9g where %.9g was due", time,
                due);
}
