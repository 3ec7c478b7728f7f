/* `meter`, `watch meter` and `calibrate` for a person at a terminal. */
#pragma once

#include "client/connection.h"

/* Says what a request waits for, if it is one whose reply takes seconds. */
void meter_announce(const struct words *request);

/* `lines` are those of the reply. False, with nothing printed, if it is none of the meter's. */
bool meter_print_reply(const struct words *request, const char *lines);

/* Whether the terminal can show readings in place. */
bool meter_can_stay(void);

/* Shows the events of `watch meter` until hissd ends. Returns the exit status. */
int meter_stay(struct connection *connection);
