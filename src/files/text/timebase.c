#include "files/text/timebase.h"

#include "base/memory.h"

#include <float.h>
#include <math.h>

/* Fewer rows cannot tell drift from a missing row, and fewer odd steps cannot show a pattern. */
enum { ROWS_TO_SHOW_DRIFT = 16, STEPS_TO_SHOW_PATTERN = 8 };

static void add_mark(struct timebase *base, double time, size_t line)
{
    if (base->count >> base->thinning == TIMEBASE_MARKS) {
        for (size_t i = 0; i < TIMEBASE_MARKS / 2; i++)
            base->marks[i] = base->marks[2 * i];
        base->thinning++;
    }
    const uint64_t index = base->count >> base->thinning;
    if (index << base->thinning == base->count)
        base->marks[index] = (struct timed_line){time, line};
}

void timebase_add(struct timebase *base, double time, const struct field *field, size_t line)
{
    const struct timed_line step = {time - base->last, line};
    if (base->count == 0) {
        base->first = time;
        base->most_decimals = field->decimals;
    }
    if (base->count == 1 || step.time < base->shortest.time)
        base->shortest = step;
    if (base->count == 1 || step.time > base->longest.time)
        base->longest = step;
    base->step_changes += base->count > 1 && fabs(step.time - base->last_step) > 0.1 * step.time;
    base->most_decimals =
        field->decimals > base->most_decimals ? field->decimals : base->most_decimals;
    base->most_digits = field->digits > base->most_digits ? field->digits : base->most_digits;
    add_mark(base, time, line);
    base->last = time;
    base->last_step = step.time;
    base->count++;
}

double timebase_step(const struct timebase *base)
{
    return base->count < 2 ? 0 : (base->last - base->first) / (double)(base->count - 1);
}

/* The largest distance of a time from where even steps would put it. */
static struct timed_line wander(const struct timebase *base)
{
    struct timed_line worst = {0};
    for (uint64_t i = 0; i << base->thinning < base->count; i++) {
        const double due = base->first + timebase_step(base) * (double)(i << base->thinning);
        if (fabs(base->marks[i].time - due) > worst.time)
            worst = (struct timed_line){fabs(base->marks[i].time - due), base->marks[i].line};
    }
    return worst;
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

static bool is_whole(double number)
{
    return fabs(number - round(number)) < 1e-9 * number;
}

/* Analysers run at a power of two times a power of ten. 0 if none is within `reach` Hz. */
static double binary_rate(double estimate, double reach)
{
    for (int decade = 1; decade <= 1000; decade *= 10) {
        const double rate_hz = decade * exp2(round(log2(estimate / decade)));
        if (rate_hz >= 64 * decade && fabs(rate_hz - estimate) <= reach)
            return rate_hz;
    }
    return 0;
}

double timebase_rate_of_interval(double seconds, double doubt)
{
    const double estimate = 1 / seconds;
    if (is_whole(estimate))
        return round(estimate);
    const double usual_hz = usual_rate(estimate, estimate * fmax(doubt, 1e-7));
    const double binary_hz = binary_rate(estimate, estimate * fmin(doubt, 0.005));
    return usual_hz > 0    ? usual_hz
           : binary_hz > 0 ? binary_hz
                           : roundest_rate(estimate, estimate * fmin(fmax(doubt, 1e-7), 1e-4));
}

static bool fail_uneven(const struct timebase *base, size_t *line, struct error *error)
{
    const double step = timebase_step(base);
    const bool gap = base->longest.time - step > step - base->shortest.time;
    const struct timed_line *odd = gap ? &base->longest : &base->shortest;
    *line = odd->line;
    const bool rounded = base->shortest.time < 2.5 * quantum(base) && base->longest.time < 4 * step;
    if (!rounded && base->step_changes >= STEPS_TO_SHOW_PATTERN)
        return FAIL(error, ERROR_INVALID,
                    "the times are uneven: the file has variable time steps, from %.6g to %.6g; "
                    "export it at a fixed step",
                    base->shortest.time, base->longest.time);
    return FAIL(error, ERROR_INVALID,
                "the times are uneven: this row is %.6g after the one before, and the average is "
                "%.6g; is a row missing or repeated?",
                odd->time, step);
}

/* No step may look like a missing or repeated row, and the rate may change only a little. */
static bool check_drift(const struct timebase *base, struct timed_line strayed, double rounding,
                        size_t *line, struct error *error)
{
    const double step = timebase_step(base);
    const double swing = fmax(base->longest.time - step, step - base->shortest.time);
    const double beyond = strayed.time - rounding;
    if (base->count < ROWS_TO_SHOW_DRIFT || swing >= 0.5 * step ||
        (swing - rounding > 0.25 * step && beyond > 0.5 * step))
        return fail_uneven(base, line, error);
    *line = strayed.line;
    return beyond <= fmax(0.5 * step, 0.005 * (base->last - base->first)) ||
           FAIL(error, ERROR_INVALID,
                "the times are uneven: the rate changes, and this row is %.3g steps from where it "
                "was due",
                strayed.time / step);
}

/*
 * Very coarse rounding looks like missing rows. It is accepted if a known rate explains it, or if
 * the odd steps come often and so regularly that the times keep to a straight line.
 */
static bool explains_coarse_times(const struct timebase *base, double known_hz,
                                  double rounding_seconds)
{
    if (known_hz > 0)
        return !is_whole(1 / (known_hz * rounding_seconds));
    const double steps = (double)(base->count - 1);
    const double long_ones = (base->last - base->first - steps * base->shortest.time) /
                             (base->longest.time - base->shortest.time);
    return fmin(long_ones, steps - long_ones) > STEPS_TO_SHOW_PATTERN - 0.5;
}

bool timebase_conclude(const struct timebase *base, double unit_seconds, double stated_hz,
                       struct timebase_result *result, struct error *error)
{
    *result = (struct timebase_result){.line = base->shortest.line};
    if (base->count < 2)
        return FAIL(error, ERROR_INVALID, "one row is too few to tell the rate");
    const double span = base->last - base->first;
    const double step = timebase_step(base);
    if (!(step > 1e-30 && span < 1e30) || base->shortest.time < 0)
        return FAIL(error, ERROR_INVALID,
                    "the times are uneven: they must rise, and this one does not");
    /* Beside the rounding, room for times that were once held as 32-bit floats. */
    const double rounding = quantum(base);
    const double single = 2 * (double)FLT_EPSILON * fmax(fabs(base->first), fabs(base->last));
    const double slack = rounding + fmin(0.3 * step, 0.02 * step + single);
    const double spread = base->longest.time - base->shortest.time;
    const struct timed_line strayed = wander(base);
    const bool jitters = spread > 2 * slack - rounding;
    const bool even = !jitters && strayed.time <= slack;
    if (!even && !check_drift(base, strayed, rounding, &result->line, error))
        return false;
    const double estimate = 1 / (step * unit_seconds);
    /* Over many rows, such floats would show in the spread of the steps. */
    const double lost =
        fmin(fmin(single, 0.3 * step), base->count < ROWS_TO_SHOW_DRIFT ? step : spread);
    result->doubt = (rounding + lost + (jitters ? spread / 2 : 0)) / span;
    const double reach = estimate * result->doubt;
    const double known_hz = stated_hz > 0 && fabs(stated_hz - estimate) <= reach
                                ? stated_hz
                                : usual_rate(estimate, reach);
    const bool coarse = even && base->longest.time > 1.9 * base->shortest.time;
    if (coarse && !explains_coarse_times(base, known_hz, rounding * unit_seconds))
        return fail_uneven(base, &result->line, error);
    result->rate_hz = spread < 1e-6 * step && is_whole(estimate) ? round(estimate)
                      : known_hz > 0                             ? known_hz
                                                                 : roundest_rate(estimate, reach);
    result->is_guess = coarse && known_hz == 0;
    result->wander_steps = even ? 0 : fmax(0, strayed.time - rounding) / step;
    result->line = strayed.line;
    return true;
}
