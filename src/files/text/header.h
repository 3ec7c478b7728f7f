/* Finds the rows above a table that name its columns, and what the names mean. */
#pragma once

#include "files/text/table.h"
#include "files/text/terms.h"

enum column_meaning {
    MEANS_NOTHING,
    MEANS_COUNTER,
    MEANS_DATE,
    MEANS_FREQUENCY,
    MEANS_PERHAPS_TIME, /* "t" could be a temperature */
    MEANS_TIME,
};

struct heading {
    char name[FIELD_BYTES];
    enum column_meaning meaning;
    const struct time_scale *scale; /* if it has a unit of time */
    bool has_odd_scale;             /* such as (10 ms), or (x1e-3 s) */
    bool has_unknown_unit;          /* such as (ticks) */
    bool in_hertz;                  /* with any prefix */
    bool in_kilohertz;
    bool in_decibels;
    bool is_spectral_axis; /* stands for a frequency, as orders and periods do */
};

struct header {
    size_t line; /* of the names, or 0 */
    struct heading columns[MAX_COLUMNS];
};

/* `numbered` says that the first column counts the rows, and so may lack a name. */
void header_read(struct header *header, const struct table *table, bool numbered);
