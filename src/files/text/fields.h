/* Splits one row of a text file into fields, and reads them as numbers or times. */
#pragma once

#include "files/text/clock_times.h"
#include "files/text/reading.h"

enum { FIELD_BYTES = 64 };

enum field_kind {
    FIELD_EMPTY,
    FIELD_TEXT,
    FIELD_NUMBER, /* NaN and infinity too */
    FIELD_CLOCK,  /* such as 10:00:00.25, perhaps after a date; the value is seconds into the day */
    FIELD_DURATION, /* such as "2.5 ms"; the value is in seconds */
};

struct field {
    char text[FIELD_BYTES]; /* trimmed, without quotes, and cut to fit */
    enum field_kind kind;
    double value;
    char decimal_mark; /* or 0 */
    int decimals;      /* the last digit counts 10^-decimals */
    int digits;        /* the count of significant digits */
    struct clock_time clock;
};

struct row {
    size_t count; /* over MAX_COLUMNS if there were too many */
    struct field fields[MAX_COLUMNS];
};

/* A separator of ' ' is any run of white space. Empty fields at the end are dropped. */
void row_split(struct row *row, const char *line, char separator);

/* The field in a column, counted from 0. Beyond the row's end it is an empty one. */
const struct field *row_field(const struct row *row, size_t column);

/* Sets the rest of a field from its text. */
void field_read(struct field *field);

static inline bool field_has_value(const struct field *field)
{
    return field->kind >= FIELD_NUMBER;
}

/* Whether text starts as a number does, with a digit after any sign and decimal mark. */
bool field_starts_like_number(const char *text);
