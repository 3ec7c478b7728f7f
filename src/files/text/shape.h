/* Tells from one line alone whether it can be a row of numbers, and how it is laid out. */
#pragma once

#include "files/text/fields.h"

/* Two lines of the same table have the same shape. */
struct shape {
    char separator;  /* 0 for a line with no values */
    bool labelled;   /* whether text stands before the first value */
    uint32_t places; /* differs with the columns that hold values */
};

/* `row` is room to work in. */
struct shape shape_of(const char *line, struct row *row);

static inline bool shapes_equal(struct shape a, struct shape b)
{
    return a.separator == b.separator && a.labelled == b.labelled && a.places == b.places;
}

/*
 * Whether lines that commas split in two are really one column with decimal commas. Only a number
 * such as 0,05 or -0,5 shows it.
 */
bool shape_is_decimal_commas(const char *const *lines, size_t count, struct row *row);
