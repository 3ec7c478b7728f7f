#include "design/filter.h"

#include "design/irvine.h"
#include "design/pink.h"

#include <math.h>

double filter_curve_power(const struct filter *filter, double hz)
{
    if (filter->ideal == IDEAL_CONVOLUTION)
        return convolution_power(hz, filter->rate_hz);
    return digital_power(&filter->shape.zpk, 2 * M_PI * hz / filter->rate_hz);
}

double filter_ideal_curve_power(const struct filter *filter, double hz)
{
    switch (filter->ideal) {
    case IDEAL_PINK:
        return tilt_power(TILT_PINK, filter->knee_hz, hz);
    case IDEAL_BLUE:
        return tilt_power(TILT_BLUE, filter->knee_hz, hz);
    case IDEAL_CONVOLUTION:
        return convolution_ideal_power(hz);
    case IDEAL_ANALOG:
    case IDEAL_SINE:
        break;
    }
    return analog_power(&filter->analog, hz);
}

double filter_reference_gain(const struct filter *filter)
{
    if (REFERENCE_HZ <= BAND_TOP * filter->rate_hz)
        return 1 / sqrt(filter_curve_power(filter, REFERENCE_HZ));
    const double hz = filter->rate_hz / 8;
    return sqrt(filter_ideal_curve_power(filter, hz) / filter_curve_power(filter, hz));
}

double filter_power(const struct filter *filter, double hz)
{
    double power = filter_curve_power(filter, hz);
    for (size_t i = 0; i < filter->edge_count; i++)
        power *= digital_power(&filter->edges[i].digital, 2 * M_PI * hz / filter->rate_hz);
    return power;
}

double filter_ideal_power(const struct filter *filter, double hz)
{
    double power = filter_ideal_curve_power(filter, hz);
    for (size_t i = 0; i < filter->edge_count; i++)
        power *= analog_power(&filter->edges[i].analog, hz);
    return power;
}
