/* Times that take several columns, such as hours, minutes and seconds, or a clock and its ms. */
#pragma once

#include "files/text/survey.h"

/* The columns from `first` up to `end`, from the coarsest to the finest. Zeroed, there are none. */
struct split_times {
    size_t first;
    size_t end;
};

/* Goes by the header and the trends so far. */
struct split_times split_times_find(const struct survey *survey);

static inline bool split_times_include(struct split_times split, size_t column)
{
    return column >= split.first && column < split.end;
}

/* The time of the row that was last added to the trends, in seconds. */
struct field split_times_join(struct split_times split, const struct survey *survey);
