/* How a column moves from row to row, which tells times and counters from signals. */
#pragma once

#include "files/text/fields.h"
#include "files/text/terms.h"

/* Zeroed, it has seen nothing. */
struct trend {
    uint64_t count;
    uint64_t rises;
    uint64_t falls;
    double first;
    double last;
    double least;
    double most;
    double least_step;
    double most_step;
    bool has_fractions;
    struct clock_days days;
};

/* Passes over a field with no finite value. */
void trend_add(struct trend *trend, const struct field *field);

/* The average step, or 0. */
double trend_step(const struct trend *trend);

/* Whether it goes 7, 8, 9 and so on. */
bool trend_counts(const struct trend *trend);

/* Whether it rises as times do, though a row may be at fault. */
bool trend_mostly_rises(const struct trend *trend);

/* Whether it never falls, and rises more often than a signal with a step or two in it. */
bool trend_only_rises(const struct trend *trend);

/* Whether it rises in steps that differ by no more than rounding or jitter would make them. */
bool trend_rises_evenly(const struct trend *trend);

/* Whether each value is about the same multiple of the one before, as on an axis of frequencies. */
bool trend_is_geometric(const struct trend *trend);

/* The unit, if the values can be times since 1970 that are less than a second apart. Else NULL. */
const struct time_scale *trend_epoch_scale(const struct trend *trend);
