/* All that is known of a text file once its rows have been looked at. */
#pragma once

#include "files/text/header.h"
#include "files/text/preamble.h"
#include "files/text/timebase.h"
#include "files/text/trend.h"

struct survey {
    const char *name; /* of the file */
    struct reading reading;
    struct table table;
    struct header header;
    struct preamble preamble;
    struct trend trends[MAX_COLUMNS];
    struct timebase axis; /* of the column of times, or else of the row counter */
    size_t unread_column; /* from 1: the first whose text starts like a number, or 0 */
    char unread_text[FIELD_BYTES];
    size_t fault_line; /* after a failure; 0 if the fault is in no one line */
    struct text warnings;
};
