/* How a text file was read, for the report to say. Zeroed, it stands for any other source. */
#pragma once

#include "design/spec.h"

enum rate_origin { RATE_FROM_NO_TEXT, RATE_FROM_TIMES, RATE_FROM_HEADER, RATE_FROM_SETTING };

enum { COLUMN_NAME_BYTES = 64 };

struct source_column {
    size_t number;                /* counted from 1 */
    char name[COLUMN_NAME_BYTES]; /* from the header, as printable UTF-8; may be empty */
};

struct source_layout {
    enum rate_origin rate_from;
    size_t time_column;    /* counted from 1; 0 if there is none */
    const char *time_unit; /* a constant such as "s" or "ms"; NULL without a time column */
    struct source_column columns[MAX_CHANNELS]; /* one for each channel */
};

static inline bool layout_is_text(const struct source_layout *layout)
{
    return layout->rate_from != RATE_FROM_NO_TEXT;
}
