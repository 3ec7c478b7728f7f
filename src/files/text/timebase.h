/*
 * Works out the sample rate from a column of times that were rounded when they were written, or
 * taken from a clock that drifts.
 */
#pragma once

#include "base/error.h"
#include "files/text/fields.h"

enum { TIMEBASE_MARKS = 4096 };

/* A time or a step, in the column's own unit, and the line that has it. */
struct timed_line {
    double time;
    size_t line;
};

/* Zeroed, it has seen nothing. */
struct timebase {
    uint64_t count;
    double first;
    double last;
    double last_step;
    struct timed_line shortest;
    struct timed_line longest;
    uint64_t step_changes; /* steps that are far from the one before */
    int most_decimals;
    int most_digits;
    struct timed_line marks[TIMEBASE_MARKS]; /* of every 2^thinning rows */
    int thinning;
};

struct timebase_result {
    double rate_hz;
    double doubt;        /* the share by which the true rate can differ */
    double wander_steps; /* how far the times stray from even steps, beyond their rounding */
    bool is_guess;       /* the times are too coarse to show a missing row */
    size_t line;         /* where they stray most, or on failure the one at fault */
};

/* `field` gives the digits of `time`. */
void timebase_add(struct timebase *base, double time, const struct field *field, size_t line);

/* The average step, or 0. */
double timebase_step(const struct timebase *base);

/* `unit_seconds` is what a time of 1 means. `stated_hz`, unless 0, is taken if the times fit it. */
bool timebase_conclude(const struct timebase *base, double unit_seconds, double stated_hz,
                       struct timebase_result *result, struct error *error);

/* The rate that an interval stands for, when rounding can have moved it by the share `doubt`. */
double timebase_rate_of_interval(double seconds, double doubt);
