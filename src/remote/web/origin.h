/* Keeps other sites out of the page, also when they have rebound their name to this machine. */
#pragma once

#include "remote/address.h"

/*
 * Whether a Host header names this machine: as loopback, as `local`, at which the request came in,
 * or by its own name. Any port will do, since a tunnel may have another.
 */
bool origin_host_is_ours(const char *host, const union address *local, const char *machine);

/* Whether an Origin header, which may be NULL, is that of the page itself. */
bool origin_is_same(const char *origin, const char *host);
