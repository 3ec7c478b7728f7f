#include "files/text/roles.h"

#include "base/memory.h"
#include "files/warnings.h"

#include <math.h>
#include <string.h>

/* In fewer rows, a signal can look like times or a counter by chance. */
enum { ROWS_TO_SHOW_TREND = 16 };

static bool is_listed(const struct survey *survey, size_t column)
{
    const struct column_list *list = &survey->reading.columns;
    for (size_t i = 0; i < list->count; i++) {
        if (list->numbers[i] == column + 1)
            return true;
    }
    return false;
}

static bool is_free(const struct survey *survey, size_t column)
{
    return table_has_values(&survey->table, column) && !is_listed(survey, column);
}

static bool has_unit(const struct survey *survey, size_t column)
{
    return survey->table.kinds[column] != FIELD_NUMBER || survey->header.columns[column].scale ||
           trend_epoch_scale(&survey->trends[column]);
}

/* A column that is named as a counter may skip, or start again. */
static bool is_counter(const struct survey *survey, size_t column)
{
    const struct trend *trend = &survey->trends[column];
    if (survey->header.columns[column].meaning == MEANS_COUNTER)
        return !trend->has_fractions && trend_mostly_rises(trend) &&
               2 * trend->rises >= trend->count &&
               (trend_step(trend) < 2 ||
                (trend->count > 2 && trend->least_step == trend->most_step));
    return trend_counts(trend) && !has_unit(survey, column);
}

/* Beside better times, "T" is a temperature, "s" a distance and "h" a height. */
static bool is_outranked(const struct survey *survey, size_t column)
{
    const struct heading *own = &survey->header.columns[column];
    const bool lettered = own->name[0] == 't' || own->name[0] == 'T'; /* as t1 and t2 are */
    if (own->scale && lettered)
        return false;
    for (size_t i = 0; i < survey->table.width; i++) {
        const struct heading *other = &survey->header.columns[i];
        const bool alike = other->meaning == own->meaning &&
                           strncmp(other->name, own->name, lettered ? 1 : FIELD_BYTES) == 0;
        if (!alike && other->meaning != MEANS_DATE && trend_mostly_rises(&survey->trends[i]) &&
            !is_counter(survey, i) && (i < column || other->meaning == MEANS_TIME))
            return true;
    }
    return false;
}

/* How well a column is marked as times, by its name or its form. 0 if it is not. */
static int rank_as_times(const struct survey *survey, size_t column)
{
    const struct trend *trend = &survey->trends[column];
    const enum column_meaning meaning = survey->header.columns[column].meaning;
    const bool rises = trend_mostly_rises(trend);
    const bool marked = survey->table.kinds[column] != FIELD_NUMBER ||
                        (meaning == MEANS_TIME && (rises || trend->falls == 0)) ||
                        (meaning == MEANS_PERHAPS_TIME && rises && !is_outranked(survey, column)) ||
                        (meaning == MEANS_DATE && rises) ||
                        (trend_epoch_scale(trend) && trend_only_rises(trend));
    if (!marked || is_counter(survey, column))
        return 0;
    if (!rises)
        return 1;
    /* Times from the start of the record have lost fewer digits than those since 1970. */
    return 2 + 8 * (trend->least_step > 0) + 4 * has_unit(survey, column) +
           2 * !trend_epoch_scale(trend) + (meaning == MEANS_TIME);
}

/* The best of the marked columns. Where each signal has its own times, those of the first listed.
 */
static size_t marked_times(const struct survey *survey)
{
    const struct column_list *list = &survey->reading.columns;
    size_t best = NO_COLUMN;
    int best_rank = 0;
    for (size_t column = 0; column < survey->table.width; column++) {
        const int rank = is_free(survey, column) ? rank_as_times(survey, column) : 0;
        const bool nearer = list->count > 0 && column < list->numbers[0] && column > best + 1;
        if (rank > best_rank || (rank > 0 && rank == best_rank && nearer)) {
            best = column;
            best_rank = rank;
        }
    }
    return best;
}

/* Without a mark, times come first, or after a counter. Only if the rate is unknown, anywhere. */
static size_t unmarked_times(const struct survey *survey)
{
    const bool rate_known = survey->reading.rate_hz > 0 || survey->preamble.rate_line > 0;
    size_t passed = 0;
    size_t others = 0;
    for (size_t column = 0; column < survey->table.width; column++)
        others += table_has_values(&survey->table, column) && !is_counter(survey, column);
    for (size_t column = 0; others > 1 && column < survey->table.width; column++) {
        const struct trend *trend = &survey->trends[column];
        if (!table_has_values(&survey->table, column) || is_counter(survey, column) ||
            survey->header.columns[column].meaning == MEANS_DATE)
            continue;
        const bool slips =
            trend->falls <= 2 && trend->rises > 50 * trend->falls + ROWS_TO_SHOW_TREND;
        const bool rises =
            passed++ == 0
                ? trend_only_rises(trend) || slips ||
                      (!rate_known && (trend_mostly_rises(trend) || trend->count == 1))
                : !rate_known && trend->count >= ROWS_TO_SHOW_TREND && trend_rises_evenly(trend);
        if (rises && !is_listed(survey, column))
            return column;
    }
    return NO_COLUMN;
}

static void choose_axis(struct roles *roles, const struct survey *survey)
{
    size_t counter = NO_COLUMN;
    for (size_t column = survey->table.width; column-- > 0;) {
        if (is_free(survey, column) && is_counter(survey, column) &&
            survey->trends[column].falls == 0)
            counter = column;
    }
    const size_t marked = marked_times(survey);
    const bool weak = marked == NO_COLUMN || rank_as_times(survey, marked) == 1;
    const size_t unmarked = weak ? unmarked_times(survey) : NO_COLUMN;
    roles->axis = unmarked != NO_COLUMN ? unmarked : marked;
    roles->axis_is_time = roles->axis != NO_COLUMN;
    if (roles->axis_is_time || counter == NO_COLUMN)
        return;
    /* Whole milliseconds at 1 kHz look like a counter, until their unit is given. */
    const bool named = survey->header.columns[counter].meaning == MEANS_COUNTER;
    roles->axis = counter;
    roles->axis_is_time = !named && survey->preamble.rate_line == 0 &&
                          (survey->reading.time_unit != TIME_UNIT_AUTO || survey->preamble.scale);
}

/* Times in several columns give way only to a single column that rises in every row. */
static void choose_split_times(struct roles *roles, const struct survey *survey)
{
    roles->split = split_times_find(survey);
    for (size_t column = roles->split.first; column < roles->split.end; column++) {
        if (is_listed(survey, column))
            roles->split = (struct split_times){0};
    }
    const bool has_better = roles->axis_is_time && !roles_axis_is_split(roles) &&
                            survey->trends[roles->axis].least_step > 0;
    if (roles->split.end == 0 || has_better)
        return;
    roles->axis = roles->split.first;
    roles->axis_is_time = true;
}

/* Whether two columns of times cover the same span, in the same unit or another. */
static bool spans_agree(const struct survey *survey, size_t a, size_t b)
{
    const struct trend *first = &survey->trends[a];
    const double ratio = trend_step(&survey->trends[b]) / trend_step(first);
    const double powers = log10(ratio) / 3;
    return ratio > 0 &&
           fabs(ratio / pow(1000, round(powers)) - 1) < 0.005 + 0.5 / (double)first->count;
}

static bool is_more_times(const struct survey *survey, const struct roles *roles, size_t column)
{
    const struct trend *trend = &survey->trends[column];
    if (rank_as_times(survey, column) > 1 || survey->table.kinds[column] != FIELD_NUMBER ||
        survey->header.columns[column].meaning == MEANS_DATE)
        return true;
    if (!roles->axis_is_time || !trend_only_rises(trend))
        return false;
    const struct trend *times = &survey->trends[roles->axis];
    const bool same = trend->first == times->first && trend->last == times->last &&
                      trend->most_step == times->most_step;
    const struct heading *heading = &survey->header.columns[column];
    return same || (trend->count >= ROWS_TO_SHOW_TREND &&
                    (!heading->name[0] || heading->meaning == MEANS_PERHAPS_TIME) &&
                    trend_rises_evenly(trend) && spans_agree(survey, roles->axis, column));
}

void roles_choose(struct roles *roles, const struct survey *survey)
{
    /* A lone column that nothing marks is the signal, whatever its values do. */
    if (survey->table.width == 1 && survey->table.kinds[0] == FIELD_NUMBER &&
        survey->header.columns[0].meaning == MEANS_NOTHING) {
        *roles = (struct roles){.axis = NO_COLUMN, .count = 1};
        return;
    }
    choose_axis(roles, survey);
    choose_split_times(roles, survey);
    const struct column_list *list = &survey->reading.columns;
    for (roles->count = 0; roles->count < list->count; roles->count++)
        roles->signal[roles->count] = list->numbers[roles->count] - 1;
    size_t ramp = NO_COLUMN;
    for (size_t column = 0; list->count == 0 && column < survey->table.width; column++) {
        if (!table_has_values(&survey->table, column) || column == roles->axis ||
            split_times_include(roles->split, column))
            continue;
        const bool counts =
            is_counter(survey, column) &&
            (column < roles->axis || survey->trends[column].count >= ROWS_TO_SHOW_TREND ||
             survey->header.columns[column].meaning == MEANS_COUNTER);
        if (!counts && !is_more_times(survey, roles, column))
            roles->signal[roles->count++] = column;
        else if (column > roles->axis && rank_as_times(survey, column) == 0)
            ramp = column;
    }
    /* A ramp is a signal after all, if there is no other. */
    if (roles->count == 0 && ramp != NO_COLUMN)
        roles->signal[roles->count++] = ramp;
}

/* A name alone leaves a doubt, since times may be called "Period" too. */
enum spectrum_sign { SPECTRUM_NONE, SPECTRUM_BY_NAME, SPECTRUM_CERTAIN };

static enum spectrum_sign find_spectrum(struct survey *survey)
{
    size_t column = 0;
    while (
        column + 1 < survey->table.width &&
        (!table_has_values(&survey->table, column) ||
         (is_counter(survey, column) && survey->header.columns[column].meaning != MEANS_FREQUENCY)))
        column++;
    const struct heading *heading = &survey->header.columns[column];
    const struct trend *trend = &survey->trends[column];
    const bool one_way = (trend->rises == 0) != (trend->falls == 0);
    survey->fault_line = survey->preamble.spectrum_line;
    if (survey->fault_line)
        return SPECTRUM_CERTAIN;
    const bool spectral = heading->is_spectral_axis && column + 1 < survey->table.width;
    if (heading->meaning >= MEANS_PERHAPS_TIME || (heading->scale && !spectral) || !one_way)
        return heading->in_hertz && one_way ? SPECTRUM_CERTAIN : SPECTRUM_NONE;
    const size_t marked = marked_times(survey);
    if (marked != NO_COLUMN && survey->header.columns[marked].meaning == MEANS_TIME)
        return SPECTRUM_NONE;
    if (heading->in_hertz || spectral ||
        (heading->meaning == MEANS_FREQUENCY && fabs(trend_step(trend)) >= 0.01)) {
        survey->fault_line = survey->header.line;
        return heading->in_hertz ? SPECTRUM_CERTAIN : SPECTRUM_BY_NAME;
    }
    const bool geometric =
        column + 1 < survey->table.width && trend->first >= 1 && trend_is_geometric(trend);
    return geometric ? SPECTRUM_CERTAIN : SPECTRUM_NONE;
}

bool roles_check_waveform(const struct roles *roles, struct survey *survey, struct error *error)
{
    const enum spectrum_sign sign = find_spectrum(survey);
    if (sign == SPECTRUM_CERTAIN ||
        (sign == SPECTRUM_BY_NAME && survey->reading.time_unit == TIME_UNIT_AUTO))
        return FAIL(
            error, ERROR_INVALID,
            "this is a spectrum, with a row for each frequency; hiss needs a waveform, with "
            "a row for each sample%s",
            sign == SPECTRUM_BY_NAME ? "; if the rows are samples, give time-unit=" : "");
    size_t in_decibels = 0;
    size_t example = 0;
    for (size_t i = roles->count; i-- > 0;) {
        const bool found = survey->header.columns[roles->signal[i]].in_decibels;
        in_decibels += found;
        example = found ? roles->signal[i] : example;
    }
    survey->fault_line = in_decibels ? survey->header.line : survey->preamble.decibels_line;
    if (in_decibels > 0 && in_decibels < roles->count)
        return FAIL(error, ERROR_INVALID,
                    "column %zu has samples in dB, which have lost their signs; list the others "
                    "with columns=",
                    example + 1);
    if (survey->fault_line)
        return FAIL(error, ERROR_INVALID,
                    "these are samples in dB, which have lost their signs; export them on a linear "
                    "scale");
    survey->fault_line = survey->preamble.interleaved_line;
    if (survey->fault_line && roles->count == 1)
        return FAIL(error, ERROR_INVALID,
                    "the channels take turns in one column; export a column for each");
    survey->fault_line = 0;
    return true;
}

bool roles_check_wrapping(const struct roles *roles, struct survey *survey, uint64_t rows,
                          struct error *error)
{
    const double whole_rows = floor(survey->preamble.length / (double)roles->count);
    if (roles->axis != NO_COLUMN || roles->count < 3 || survey->reading.columns.count > 0 ||
        rows < 2 || whole_rows != (double)rows)
        return true;
    survey->fault_line = survey->preamble.length_line;
    return FAIL(error, ERROR_INVALID,
                "the %.0f samples seem to be one signal, written %zu to a row; put each on a row "
                "of its own, or if the columns are channels, list them with columns=",
                survey->preamble.length, roles->count);
}

/* Times that stand between two signals belong to the second, and must keep pace with the first. */
static bool check_one_rate(const struct roles *roles, struct survey *survey, struct error *error)
{
    for (size_t i = 1; roles->axis_is_time && !roles_axis_is_split(roles) && i < roles->count;
         i++) {
        const size_t column = roles->signal[i] - 1;
        if (roles->signal[i] > roles->signal[i - 1] + 1 && column != roles->axis &&
            table_has_values(&survey->table, column) && rank_as_times(survey, column) > 1 &&
            survey->trends[column].least_step > 0 && !spans_agree(survey, roles->axis, column))
            return FAIL(
                error, ERROR_INVALID,
                "the times in columns %zu and %zu have different rates; list the signals of "
                "one rate with columns=",
                roles->axis + 1, column + 1);
    }
    return true;
}

/* The dB of a waveform stay below 0, and plunge at each of its crossings. */
static bool looks_like_decibels(const struct trend *trend)
{
    return trend->count >= 4 * (uint64_t)ROWS_TO_SHOW_TREND && trend->has_fractions &&
           trend->most <= 0 && trend->least > -400 && trend->least_step < -15 &&
           trend->most_step > 15;
}

bool roles_check_signal(const struct roles *roles, struct survey *survey, struct error *error)
{
    survey->fault_line = 0;
    if (roles->count == 0 && survey->unread_column > 0) {
        survey->fault_line = survey->table.first_line;
        return FAIL(error, ERROR_INVALID,
                    "column %zu: \"%s\" is no number; export the samples with no units and no "
                    "marks between thousands",
                    survey->unread_column, survey->unread_text);
    }
    if (roles->count == 0)
        return FAIL(error, ERROR_INVALID,
                    "no column holds a signal: there are only times and counters; if one of them "
                    "does, name it with columns=");
    if (roles->count > MAX_CHANNELS)
        return FAIL(error, ERROR_LIMIT,
                    "more than %d channels; list some with columns=", MAX_CHANNELS);
    for (size_t i = 0; survey->reading.columns.count == 0 && i < roles->count; i++) {
        const struct trend *trend = &survey->trends[roles->signal[i]];
        if (roles->count > 1 && trend->count >= ROWS_TO_SHOW_TREND &&
            (double)trend->rises > 0.98 * (double)(trend->count - 1) - 1)
            warnings_add(&survey->warnings,
                         "%s: column %zu rises all the way, as times do, but is read as a signal; "
                         "columns= can leave it out",
                         survey->name, roles->signal[i] + 1);
        if (!survey->header.columns[roles->signal[i]].name[0] && looks_like_decibels(trend))
            warnings_add(&survey->warnings,
                         "%s: column %zu never rises above 0, and may be in dB; it is read as "
                         "linear samples",
                         survey->name, roles->signal[i] + 1);
    }
    return check_one_rate(roles, survey, error);
}
