/* The daemon's condition in words. The control thread. */
#pragma once

#include "daemon/core/supervisor.h"

/* waiting, stalled, silent or playing. */
const char *status_state(const struct supervisor *supervisor);

/* Adds what is wrong at present, if anything. */
void status_problems(const struct supervisor *supervisor, struct text *out);

/* Adds one line, for systemd. */
void status_headline(const struct supervisor *supervisor, struct text *out);

/* Adds the lines of the reply to `status`. */
void status_reply(const struct supervisor *supervisor, struct text *out);
