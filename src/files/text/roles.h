/* Decides which column holds the times, which ones hold the signal, and which are passed over. */
#pragma once

#include "files/text/split_times.h"

/* Columns count from 0 here. */
struct roles {
    size_t axis; /* the times or else a row counter; NO_COLUMN if there is neither */
    bool axis_is_time;
    struct split_times split; /* no signals; they give the times if `axis` is the first of them */
    size_t count;
    size_t signal[MAX_COLUMNS];
};

enum { NO_COLUMN = MAX_COLUMNS };

static inline bool roles_axis_is_split(const struct roles *roles)
{
    return split_times_include(roles->split, roles->axis);
}

/* Goes by the header, the user's word and the trends so far. */
void roles_choose(struct roles *roles, const struct survey *survey);

/* Refuses a table that is no waveform: a spectrum, or levels in dB. A few rows tell. */
bool roles_check_waveform(const struct roles *roles, struct survey *survey, struct error *error);

/*
 * Refuses one series that runs along each row and on into the next. `rows` counts the whole ones,
 * as the last may be short.
 */
bool roles_check_wrapping(const struct roles *roles, struct survey *survey, uint64_t rows,
                          struct error *error);

/* Once all rows are known: refuses what cannot be one signal, and warns of what is in doubt. */
bool roles_check_signal(const struct roles *roles, struct survey *survey, struct error *error);
