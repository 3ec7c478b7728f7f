/* What the terminal on stdout can show. */
#pragma once

#include "base/error.h"

/* The codes that begin and end bold text, or "" where there is to be none. */
const char *terminal_bold(void);
const char *terminal_normal(void);

/* 80 if it does not say. */
unsigned terminal_columns(void);

/* Prints a piece of a line, with any control character in it spelt out. */
void terminal_printf(const char *format, ...) PRINTF_LIKE(1, 2);
