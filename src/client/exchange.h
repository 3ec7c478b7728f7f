/* One request to hissd and its reply. */
#pragma once

#include "client/connection.h"

/*
 * Adds the reply's lines to `lines`, and returns the exit status. On failure `lines` holds
 * "CODE: message". A daemon that is at slow work is given longer than `timeout_seconds`, and a
 * terminal on stderr shows how far the build of a period has come.
 */
int exchange_request(struct connection *connection, const char *request, double timeout_seconds,
                     struct text *lines);

/* The same for a request that changes nothing, and that is given `seconds` in all. */
int exchange_query(struct connection *connection, const char *request, double seconds,
                   struct text *lines);
