/* The log, on stderr. Never blocks, and escapes what it is given. */
#pragma once

#include "base/error.h"

/* Numbered as in syslog. */
enum priority { PRIORITY_ERROR = 3, PRIORITY_WARNING = 4, PRIORITY_INFO = 6 };

/* Writes at once, and needs no log_start: for before the start, and for what ends the program. */
void log_now(enum priority priority, const char *message);

void log_start(void);
void log_flush(void);

/* Any thread but the audio thread. */
void log_line(enum priority priority, const char *format, ...) PRINTF_LIKE(2, 3);

/* The control thread. For what clients can cause without end: floods are cut down and counted. */
void log_limited(enum priority priority, const char *format, ...) PRINTF_LIKE(2, 3);

/* The control thread. Reports how many lines were left out, once the flood allows. */
void log_catch_up(void);
