/* Works out the sample rate from a column of times that were rounded when they were written. */
#pragma once

#include "base/error.h"
#include "files/text/fields.h"

struct step {
    double seconds;
    size_t line;
};

/* Zeroed, it has seen nothing. */
struct timebase {
    uint64_t count;
    double first;
    double last;
    struct step shortest;
    struct step longest;
    int most_decimals;
    int most_digits;
    double rate_hz; /* from timebase_conclude on */
    double slack;
};

void timebase_add(struct timebase *base, const struct field *time, size_t line);

/* `unit_seconds` is what a time of 1 means. On failure `line` is the line at fault, or 0. */
bool timebase_conclude(struct timebase *base, double unit_seconds, size_t *line,
                       struct error *error);

/* Catches times that wander slowly, which no single step shows. */
bool timebase_check(const struct timebase *base, uint64_t index, double time, struct error *error);
