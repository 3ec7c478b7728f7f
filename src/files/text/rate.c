#include "files/text/rate.h"

#include "files/warnings.h"

#include <math.h>

/* Times that stray by less than a tenth of a step turn no component by more than 18 degrees. */
static const double WANDER_THAT_MATTERS = 0.1;

/* Rates that differ by less than this share are the same to the user. */
static const double SAME_RATE = 1e-3;

/* With no unit, longer steps than this are not taken for seconds. */
static const double LONGEST_BARE_STEP = 3600;

static const struct time_scale *users_scale(const struct reading *reading)
{
    static const enum scale_index scales[] = {[TIME_UNIT_S] = SCALE_S,
                                              [TIME_UNIT_MS] = SCALE_MS,
                                              [TIME_UNIT_US] = SCALE_US,
                                              [TIME_UNIT_NS] = SCALE_NS};
    return reading->time_unit == TIME_UNIT_AUTO ? NULL : &time_scales[scales[reading->time_unit]];
}

/* The unit in which the times give the rate that is known from elsewhere, or NULL. */
static const struct time_scale *scale_for_rate(double step, double rate_hz)
{
    for (const struct time_scale *scale = time_scales; scale <= &time_scales[SCALE_PS]; scale++) {
        if (fabs(step * scale->seconds * rate_hz - 1) < 0.1)
            return scale;
    }
    return NULL;
}

/* Whether a number can be today's date as spreadsheets or MATLAB count days. */
static bool is_day_number(double number)
{
    return (number > 36000 && number < 73000) || (number > 730000 && number < 767000);
}

/* NULL if nothing tells the unit. */
static const struct time_scale *known_scale(const struct survey *survey, size_t column)
{
    const struct heading *heading = &survey->header.columns[column];
    const struct trend *trend = &survey->trends[column];
    if (survey->table.kinds[column] != FIELD_NUMBER)
        return &time_scales[SCALE_S];
    const struct time_scale *const sources[] = {
        users_scale(&survey->reading),
        heading->scale,
        survey->preamble.scale,
        trend_epoch_scale(trend),
        heading->meaning == MEANS_DATE && is_day_number(trend->first) ? &time_scales[SCALE_DAY]
                                                                      : NULL,
        scale_for_rate(trend_step(trend), survey->reading.rate_hz),
        survey->preamble.rate_lacks_unit
            ? NULL
            : scale_for_rate(trend_step(trend), survey->preamble.rate_hz)};
    for (size_t i = 0; i < sizeof sources / sizeof(const struct time_scale *); i++) {
        if (sources[i])
            return sources[i];
    }
    return NULL;
}

/* Times with no unit are seconds, but some are more likely not. */
static bool check_bare_seconds(struct survey *survey, size_t column, struct error *error)
{
    const double step = timebase_step(&survey->axis);
    const bool odd = survey->header.columns[column].has_odd_scale;
    survey->fault_line = odd ? survey->header.line : 0;
    if (odd)
        return FAIL(error, ERROR_INVALID,
                    "the unit of \"%s\" is not known; give time-unit= or rate=",
                    survey->header.columns[column].name);
    if (step > LONGEST_BARE_STEP)
        return FAIL(error, ERROR_INVALID,
                    "the times in column %zu are %.6g apart, and have no unit; give time-unit= or "
                    "rate=",
                    column + 1, step);
    if (step >= 1)
        warnings_add(&survey->warnings,
                     "%s: column %zu has no unit, and is read as times %.6g seconds apart; if that "
                     "is wrong, give time-unit= or rate=",
                     survey->name, column + 1, step);
    else if (survey->header.columns[column].has_unknown_unit)
        warnings_add(&survey->warnings,
                     "%s:%zu: the unit of \"%s\" is not known, and is read as seconds; if that is "
                     "wrong, give time-unit= or rate=",
                     survey->name, survey->header.line, survey->header.columns[column].name);
    else if (step < 2e-5 && is_day_number(survey->axis.first))
        warnings_add(&survey->warnings,
                     "%s: column %zu has no unit, and is read as seconds; if it counts days, give "
                     "rate=%.6g",
                     survey->name, column + 1, 1 / (step * time_scales[SCALE_DAY].seconds));
    return true;
}

static void warn_of_times(struct survey *survey, const struct timebase_result *times)
{
    const struct preamble *stated = &survey->preamble;
    if (times->wander_steps > WANDER_THAT_MATTERS)
        warnings_add(&survey->warnings,
                     "%s:%zu: the times drift by up to %.2g samples from even steps; the rows are "
                     "read as evenly spaced, at the average rate of %.6g Hz",
                     survey->name, times->line, times->wander_steps, times->rate_hz);
    if (times->is_guess && times->doubt > 10 * SAME_RATE)
        warnings_add(&survey->warnings,
                     "%s: the times are so coarse that the rate of %.6g Hz can be %.2g%% off; give "
                     "rate= if you know it",
                     survey->name, times->rate_hz, 100 * times->doubt);
    else if (times->is_guess && fmod(times->rate_hz, 10) != 0 && fmod(times->rate_hz, 32) != 0)
        warnings_add(
            &survey->warnings,
            "%s: the times are too coarse to show whether the rate is %.6g Hz, or rows are "
            "missing at regular intervals",
            survey->name, times->rate_hz);
    if (stated->rate_line && !stated->rate_lacks_unit &&
        fabs(stated->rate_hz / times->rate_hz - 1) > SAME_RATE + stated->rate_doubt + times->doubt)
        warnings_add(&survey->warnings,
                     "%s:%zu: the header says %.6g Hz, but the times give %.6g Hz, which is used; "
                     "rate= sets another",
                     survey->name, stated->rate_line, stated->rate_hz, times->rate_hz);
}

static void warn_of_override(struct survey *survey, const char *whose, double rate_hz, double doubt)
{
    if (fabs(rate_hz / survey->reading.rate_hz - 1) > SAME_RATE + doubt)
        warnings_add(
            &survey->warnings,
            "%s: rate=%.10g is used in place of the %.6g Hz of its %s; nothing is resampled",
            survey->name, survey->reading.rate_hz, rate_hz, whose);
}

/* Rows that are not evenly spaced are refused, unless the user gives the rate. */
static bool tolerate_uneven(struct survey *survey, size_t line, struct error *error)
{
    const struct error cause = *error;
    survey->fault_line = line ? line : survey->table.first_line;
    if (survey->reading.rate_hz == 0)
        return FAIL(error, cause.code, "%s (with rate=, the rows are read as evenly spaced)",
                    cause.message);
    if (survey->axis.count > 1)
        warnings_add(&survey->warnings, "%s:%zu: the rows are read at rate=%.10g, though %s",
                     survey->name, line, survey->reading.rate_hz, cause.message);
    return true;
}

static bool settle_by_times(struct source *source, struct survey *survey, const struct roles *roles,
                            struct error *error)
{
    const size_t column = roles->axis;
    const bool split = roles_axis_is_split(roles);
    const struct time_scale *known = split ? &time_scales[SCALE_S] : known_scale(survey, column);
    const struct time_scale *scale = known ? known : &time_scales[SCALE_S];
    const struct preamble *stated = &survey->preamble;
    source->layout.time_column = column + 1;
    source->layout.time_unit = scale->name;
    source->layout.rate_from = RATE_FROM_TIMES;
    source->start_seconds = survey->axis.first * scale->seconds;
    if ((split || survey->table.kinds[column] != FIELD_NUMBER) &&
        survey->reading.time_unit > TIME_UNIT_S)
        warnings_add(&survey->warnings,
                     "%s: time-unit= is not used, as the times in column %zu show their own unit",
                     survey->name, column + 1);
    struct timebase_result times;
    if (!timebase_conclude(&survey->axis, scale->seconds,
                           stated->rate_doubt < 1e-5 ? stated->rate_hz : 0, &times, error))
        return tolerate_uneven(survey, times.line, error);
    source->rate_hz = times.rate_hz;
    if (survey->reading.rate_hz > 0) {
        warn_of_override(survey, "times", times.rate_hz, times.doubt);
        return true;
    }
    warn_of_times(survey, &times);
    return known || check_bare_seconds(survey, column, error);
}

static bool check_counter(struct survey *survey, size_t column, struct error *error)
{
    const struct timebase *counter = &survey->axis;
    if (counter->longest.time == 1 && counter->shortest.time == 1)
        return true;
    const struct timed_line *odd =
        counter->longest.time > 1 ? &counter->longest : &counter->shortest;
    if (counter->longest.time == counter->shortest.time && survey->reading.rate_hz > 0)
        return true;
    error_set(error, ERROR_INVALID,
              "the counter in column %zu moves by %.0f here; is a row missing or repeated?",
              column + 1, odd->time);
    return tolerate_uneven(survey, odd->line, error);
}

static bool settle_by_header(struct source *source, struct survey *survey, size_t counter,
                             struct error *error)
{
    const struct preamble *stated = &survey->preamble;
    const struct time_scale *scale =
        users_scale(&survey->reading) ? users_scale(&survey->reading) : stated->scale;
    source->layout.rate_from = RATE_FROM_HEADER;
    source->rate_hz =
        stated->rate_lacks_unit && scale
            ? timebase_rate_of_interval(scale->seconds / stated->rate_hz, stated->rate_doubt)
            : stated->rate_hz;
    survey->fault_line = stated->other_rate_line;
    if (survey->reading.rate_hz > 0) {
        if (stated->rate_line)
            warn_of_override(survey, "header", source->rate_hz, stated->rate_doubt);
    } else if (stated->other_rate_line) {
        return FAIL(error, ERROR_INVALID, "the header gives more than one rate; choose with rate=");
    } else if (!stated->rate_line && counter != NO_COLUMN) {
        return FAIL(error, ERROR_INVALID,
                    "column %zu counts rows, and no line states the rate; give rate=%s",
                    counter + 1,
                    survey->header.columns[counter].meaning == MEANS_COUNTER
                        ? ""
                        : ", or time-unit= if those are times");
    } else if (!stated->rate_line) {
        return FAIL(error, ERROR_INVALID,
                    "no column rises as times do, and no line states the rate; give rate=");
    } else if (stated->rate_lacks_unit && !scale && stated->rate_hz <= 1) {
        warnings_add(
            &survey->warnings,
            "%s:%zu: the interval has no unit, and is read as %.6g s; if that is wrong, give "
            "time-unit= or rate=",
            survey->name, stated->rate_line, 1 / stated->rate_hz);
    }
    return counter == NO_COLUMN || check_counter(survey, counter, error);
}

bool rate_settle(struct source *source, struct survey *survey, const struct roles *roles,
                 struct error *error)
{
    if (!(roles->axis_is_time ? settle_by_times(source, survey, roles, error)
                              : settle_by_header(source, survey, roles->axis, error)))
        return false;
    if (survey->reading.rate_hz > 0) {
        source->rate_hz = survey->reading.rate_hz;
        source->layout.rate_from = RATE_FROM_SETTING;
    }
    return true;
}
