/* What the lines above a table state of it: its rate, its unit of time, and what it holds. */
#pragma once

#include "files/text/table.h"
#include "files/text/terms.h"

/* Each `line` is 0 if no line says so. */
struct preamble {
    size_t rate_line;
    double rate_hz;
    double rate_doubt;              /* the share by which its rounding can have moved it */
    bool rate_lacks_unit;           /* it comes from an interval that was taken for seconds */
    size_t other_rate_line;         /* one that gives another rate */
    const struct time_scale *scale; /* of the times, or NULL */
    size_t spectrum_line;
    size_t decibels_line;
    size_t interleaved_line; /* the channels take turns, row by row */
    size_t length_line;
    double length; /* the count of samples */
};

/* `decimal_mark` is that of the rows, or 0 if they have none. */
struct preamble preamble_read(const struct table *table, char decimal_mark);
