/* Splits one row of a text file into fields, and reads them as numbers. */
#pragma once

#include "design/spec.h"

enum { MAX_FIELDS = MAX_CHANNELS + 1, FIELD_BYTES = 64 };

struct field {
    char text[FIELD_BYTES]; /* trimmed, without quotes, and cut to fit */
    bool is_number;         /* true for NaN and infinity too */
    double value;
    char decimal_mark; /* or 0 */
    int decimals;      /* the last digit counts 10^-decimals */
    int digits;        /* the count of significant digits */
};

struct row {
    size_t count; /* over MAX_FIELDS if there were too many */
    struct field fields[MAX_FIELDS];
};

/* A separator of ' ' is any run of white space. Empty fields at either end are dropped. */
void row_split(struct row *row, const char *line, char separator);

bool row_is_numbers(const struct row *row);
