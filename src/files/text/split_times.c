#include "files/text/split_times.h"

#include <math.h>

/* What a 1 in the column means, or 0 if it holds no times. */
static double unit_seconds(const struct survey *survey, size_t column)
{
    const struct heading *heading = &survey->header.columns[column];
    if (survey->table.kinds[column] != FIELD_NUMBER)
        return survey->table.kinds[column] == FIELD_CLOCK;
    return heading->scale ? heading->scale->seconds : heading->meaning == MEANS_TIME;
}

/* A finer part stays below one of the part before it, and starts again only when that one moves. */
static bool is_finer_part(const struct survey *survey, size_t column)
{
    const struct trend *coarse = &survey->trends[column - 1];
    const struct trend *fine = &survey->trends[column];
    const struct time_scale *scale = survey->header.columns[column].scale;
    const double whole = unit_seconds(survey, column - 1);
    const uint64_t moves = coarse->rises + coarse->falls;
    return scale && survey->table.kinds[column] == FIELD_NUMBER && scale->seconds < whole &&
           !coarse->has_fractions && moves + 1 < coarse->count && fine->least >= 0 &&
           fine->most * scale->seconds < whole && fine->falls <= moves;
}

struct split_times split_times_find(const struct survey *survey)
{
    const size_t width = survey->table.width;
    for (size_t first = 0; first + 1 < width; first++) {
        size_t end = first + 1;
        while (end < width && is_finer_part(survey, end))
            end++;
        if (end > first + 1 && unit_seconds(survey, end - 1) <= 1 &&
            survey->trends[end - 1].rises > 0)
            return (struct split_times){first, end};
    }
    return (struct split_times){0};
}

struct field split_times_join(struct split_times split, const struct survey *survey)
{
    const size_t finest = split.end - 1;
    struct field time = {.kind = FIELD_DURATION, .digits = FIELD_BYTES};
    time.decimals = survey->table.row.fields[finest].decimals -
                    (int)lround(log10(unit_seconds(survey, finest)));
    for (size_t column = split.first; column < split.end; column++)
        time.value += survey->trends[column].last * unit_seconds(survey, column);
    return time;
}
