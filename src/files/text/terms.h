/* Splits the prose of a file's header into words and numbers, and knows the units of time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MAX_TERMS = 64, TERM_BYTES = 32 };

struct term {
    char text[TERM_BYTES]; /* in lower case, with "u" for the sign of micro */
    const char *start;     /* in the text that was split */
    const char *end;
    bool is_number;
    bool in_brackets;
};

struct terms {
    size_t count;
    struct term items[MAX_TERMS];
};

/* Punctuation, underscores and the capitals of camelCase part the words. Keeps `text`. */
void terms_split(struct terms *terms, const char *text);

/*
 * `choices` are phrases between bars, as in "sampl* rate|fs", where * stands for any ending.
 * Returns the count of terms in the first phrase that starts at the term `at`, or 0.
 */
size_t terms_match(const struct terms *terms, size_t at, const char *choices);

/* Whether one of the choices starts at any term. */
bool terms_contain(const struct terms *terms, const char *choices);

/* Whether a unit among the choices stands alone, and not after a number as in "94 dB". */
bool terms_have_unit(const struct terms *terms, const char *choices);

#define TERMS_HERTZ "hz|khz|mhz|ghz|hertz"
#define TERMS_DECIBELS "db|dba|dbc|dbz|dbv|dbu|dbm|dbr|dbfs|dbspl|dbuv|dbmv|decibel*"

struct time_scale {
    const char *name;
    double seconds;
};

enum scale_index { SCALE_S, SCALE_MS, SCALE_US, SCALE_NS, SCALE_PS, SCALE_MIN, SCALE_H, SCALE_DAY };

extern const struct time_scale time_scales[];

/* The unit of time that the term `at` spells, or NULL. */
const struct time_scale *terms_time_scale(const struct terms *terms, size_t at);
