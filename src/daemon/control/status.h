/* The daemon's condition in words. The control thread. */
#pragma once

#include "daemon/daemon.h"

const char *state_name(enum state state);

/* Adds what is wrong at present, if anything. */
void status_problems(const struct daemon *daemon, struct text *out);

/* Adds one line, for systemd. */
void status_headline(const struct daemon *daemon, struct text *out);

/* Adds the lines of the reply to `status`. */
void status_reply(const struct daemon *daemon, struct text *out);
