/* Measures of a designed filter. Pure maths: any thread but the audio thread. */
#pragma once

#include "design/filter.h"

struct accuracy {
    double worst_db; /* the largest error, with no gain adjusted */
    double worst_hz;
    double spread_db; /* half the spread of the error, in which a constant gain does not count */
};

/* The error against the ideal. A fitted design counts where that is within 60 dB of its peak. */
struct accuracy filter_accuracy(const struct filter *filter, double low_hz, double high_hz);

/* The levels of the filter's noise, in dB relative to its level over all frequencies. */
struct level_offsets {
    double audible_db; /* 20 Hz to 20 kHz */
    double a_weighted_db;
};

struct level_offsets filter_level_offsets(const struct filter *filter);
struct level_offsets sine_level_offsets(double hz);

/* The power that the filter makes of unit white noise, by integration over frequency. */
double filter_integrated_power(const struct filter *filter);
