/* Numbers as people type them, whatever the locale. Any thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum unit { UNIT_NONE, UNIT_DB, UNIT_DBFS, UNIT_HZ, UNIT_SECONDS, UNIT_SPL };

enum number_result {
    NUMBER_OK,
    NUMBER_BAD,
    NUMBER_AMBIGUOUS, /* "1,000" could be one or a thousand */
};

/* A finite decimal number, with a dot or a comma, and optionally a spelling of its unit. */
enum number_result number_parse(const char *text, enum unit unit, double *number);

/* The bytes of the minus sign or dash that `text` starts with, or 0. */
size_t number_leading_minus(const char *text);

/* strtod in the C locale. */
double number_from_plain(const char *text, char **end);

const char *unit_name(enum unit unit);
