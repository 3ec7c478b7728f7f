#include "files/text/trend.h"

#include <math.h>

void trend_add(struct trend *trend, const struct field *field)
{
    if (!field_has_value(field) || !isfinite(field->value))
        return;
    const double value =
        field->kind == FIELD_CLOCK ? clock_time_follow(&trend->days, &field->clock) : field->value;
    const double step = value - trend->last;
    if (trend->count == 0) {
        trend->first = trend->least = trend->most = value;
    } else {
        trend->least = value < trend->least ? value : trend->least;
        trend->most = value > trend->most ? value : trend->most;
        trend->rises += step > 0;
        trend->falls += step < 0;
        trend->least_step =
            trend->count == 1 || step < trend->least_step ? step : trend->least_step;
        trend->most_step = trend->count == 1 || step > trend->most_step ? step : trend->most_step;
    }
    trend->has_fractions = trend->has_fractions || value != floor(value);
    trend->last = value;
    trend->count++;
}

double trend_step(const struct trend *trend)
{
    return trend->count < 2 ? 0 : (trend->last - trend->first) / (double)(trend->count - 1);
}

bool trend_counts(const struct trend *trend)
{
    return !trend->has_fractions && trend->least_step == 1 && trend->most_step == 1;
}

bool trend_mostly_rises(const struct trend *trend)
{
    return trend->rises > 8 * trend->falls;
}

bool trend_only_rises(const struct trend *trend)
{
    return trend->falls == 0 && trend->rises > 0 &&
           (trend->rises > 2 || trend->rises + 1 == trend->count);
}

bool trend_rises_evenly(const struct trend *trend)
{
    return trend->least_step > 0 && trend->most_step <= 2.01 * trend->least_step;
}

bool trend_is_geometric(const struct trend *trend)
{
    if (!(trend->first > 0 && trend->least_step > 0 && trend->last > 8 * trend->first) ||
        trend->count < 8)
        return false;
    const double ratio = pow(trend->last / trend->first, 1 / (double)(trend->count - 1));
    return fabs(log(trend->most_step / (trend->last - trend->last / ratio))) < log(2) &&
           trend->most_step > 4 * trend->least_step;
}

const struct time_scale *trend_epoch_scale(const struct trend *trend)
{
    /* From 1998 to 2103, which also covers the seconds since 1904 of LabVIEW. */
    for (const struct time_scale *scale = time_scales; scale <= &time_scales[SCALE_NS]; scale++) {
        const double seconds = trend->first * scale->seconds;
        if (seconds > 0.9e9 && seconds < 4.2e9 && trend_step(trend) * scale->seconds < 0.999)
            return scale;
    }
    return NULL;
}
