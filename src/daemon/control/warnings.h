/* The warnings about ports and outputs in a reply, from the server's graph. The control thread. */
#pragma once

#include "daemon/core/supervisor.h"

/* Adds a `warning` line for each thing that is amiss with what the request itself named. */
void warnings_add(const struct mentions *mentions, const struct supervisor *supervisor,
                  struct text *out);
