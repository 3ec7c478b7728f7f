/* Warnings about a file, kept as text with one line for each. */
#pragma once

#include "base/text.h"

/* Adds a line, made printable. The format has no newline, and no "warning:" in front. */
void warnings_add(struct text *warnings, const char *format, ...) PRINTF_LIKE(2, 3);

/* Prints each line on stderr. */
void warnings_print(const struct text *warnings);
