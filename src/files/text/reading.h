/* What the user says of a text file that does not say it itself, or says it wrongly. */
#pragma once

#include "settings/value.h"

/* The most columns that a row can have: each channel with a column of times, and some to spare. */
enum { MAX_COLUMNS = 2 * MAX_CHANNELS + 8 };

enum time_unit { TIME_UNIT_AUTO, TIME_UNIT_S, TIME_UNIT_MS, TIME_UNIT_US, TIME_UNIT_NS };

struct column_list {
    size_t count;
    unsigned numbers[MAX_CHANNELS]; /* counted from 1 */
};

/* Zeroed, it leaves everything to the file. */
struct reading {
    double rate_hz; /* 0 to take it from the file */
    enum time_unit time_unit;
    struct column_list columns; /* the signal's, in the order of the channels */
};

/* The settings that fill a struct reading. A row without a name ends them. */
extern const struct setting reading_settings[];

/* Whether it has time-unit= or columns=, which mean nothing for a sound file. */
bool reading_is_for_text(const struct reading *reading);
