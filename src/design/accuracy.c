#include "design/accuracy.h"

#include "design/curves.h"
#include "design/numerics.h"

#include <math.h>

enum { LOG_POINTS = 600, LINEAR_POINTS = 200, POINTS = LOG_POINTS + LINEAR_POINTS };

static double point_hz(double low_hz, double high_hz, size_t index)
{
    if (index < LOG_POINTS)
        return log_spaced(low_hz, high_hz, index, LOG_POINTS);
    return low_hz + (high_hz - low_hz) * (double)(index - LOG_POINTS) / LINEAR_POINTS;
}

struct accuracy filter_accuracy(const struct filter *filter, double low_hz, double high_hz)
{
    double ideal[POINTS];
    double peak = 0;
    for (size_t i = 0; i < POINTS; i++) {
        ideal[i] = filter_ideal_power(filter, point_hz(low_hz, high_hz, i));
        peak = fmax(peak, ideal[i]);
    }
    const double floor = filter->follows_ideal ? 1e-6 * peak : 0;
    struct accuracy accuracy = {.worst_hz = low_hz};
    double lowest_db = HUGE_VAL;
    double highest_db = -HUGE_VAL;
    for (size_t i = 0; i < POINTS; i++) {
        if (ideal[i] < floor)
            continue;
        const double hz = point_hz(low_hz, high_hz, i);
        const double error_db = 10 * log10(filter_power(filter, hz) / ideal[i]);
        lowest_db = fmin(lowest_db, error_db);
        highest_db = fmax(highest_db, error_db);
        if (!(fabs(error_db) <= accuracy.worst_db)) {
            accuracy.worst_db = fabs(error_db);
            accuracy.worst_hz = hz;
        }
    }
    accuracy.spread_db = (highest_db - lowest_db) / 2;
    return accuracy;
}

static double distance_to_poles(const struct zpk *analog, double hz, double nearest_hz)
{
    for (size_t i = 0; i < analog->poles.count; i++)
        nearest_hz =
            fmin(nearest_hz, sqrt(squared_magnitude(complex_of(0, hz) - analog->poles.at[i])));
    return nearest_hz;
}

/* A response changes no faster than its nearest pole allows, so that sets the step. */
static double step_hz(const struct filter *filter, double hz)
{
    double nearest_hz = fmin(hz + 0.01, filter->rate_hz / 20);
    nearest_hz = distance_to_poles(&filter->analog, hz, nearest_hz);
    for (size_t i = 0; i < filter->edge_count; i++)
        nearest_hz = distance_to_poles(&filter->edges[i].analog, hz, nearest_hz);
    return 0.25 * nearest_hz;
}

/* Two-point Gauss-Legendre steps. `weighting` may be NULL. */
static double integrate(const struct filter *filter, const struct zpk *weighting, double low_hz,
                        double high_hz)
{
    double sum = 0;
    double hz = low_hz;
    while (hz < high_hz) {
        const double end_hz = fmin(high_hz, hz + step_hz(filter, hz));
        const double half = (end_hz - hz) / 2;
        for (int side = -1; side <= 1; side += 2) {
            const double at = hz + half * (1 + side / sqrt(3));
            sum += half * filter_power(filter, at) * (weighting ? analog_power(weighting, at) : 1);
        }
        hz = end_hz;
    }
    return sum / (filter->rate_hz / 2);
}

double filter_integrated_power(const struct filter *filter)
{
    return integrate(filter, NULL, 0, filter->rate_hz / 2);
}

/* The lowest offset reported, since JSON has no infinity. */
static const double silent_db = -200;

struct level_offsets filter_level_offsets(const struct filter *filter)
{
    struct zpk a_weighting;
    curve_standard(SIGNAL_A_WEIGHTED, &a_weighting);
    const double nyquist_hz = filter->rate_hz / 2;
    const double whole = filter_integrated_power(filter);
    const double audible = integrate(filter, NULL, BAND_BOTTOM_HZ, fmin(AUDIO_TOP_HZ, nyquist_hz));
    const double weighted = integrate(filter, &a_weighting, 0, nyquist_hz);
    return (struct level_offsets){fmax(silent_db, 10 * log10(audible / whole)),
                                  fmax(silent_db, 10 * log10(weighted / whole))};
}

struct level_offsets sine_level_offsets(double hz)
{
    struct zpk a_weighting;
    curve_standard(SIGNAL_A_WEIGHTED, &a_weighting);
    return (struct level_offsets){hz >= BAND_BOTTOM_HZ && hz <= AUDIO_TOP_HZ ? 0 : silent_db,
                                  10 * log10(analog_power(&a_weighting, hz))};
}
