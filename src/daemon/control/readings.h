/* The meters' readings, as replies and events in the units that the settings give. The control
 * thread. */
#pragma once

#include "daemon/core/supervisor.h"

/* Carries out `meter [N]` or `meter reset`. Adds nothing if it fails. */
bool readings_reply(const struct supervisor *supervisor, const struct words *request,
                    struct text *out, struct error *error);

/* Whether `watch`, with these words, may be carried out. */
bool readings_check_watch(const struct supervisor *supervisor, const struct words *request,
                          struct error *error);

/* Adds the event lines of `watch meter`. */
void readings_events(const struct supervisor *supervisor, struct text *out);
