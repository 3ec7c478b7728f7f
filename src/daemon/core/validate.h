/* What makes a set of settings fit for the daemon. The worker thread, or start-up. */
#pragma once

#include "engine/recipe.h"
#include "settings/settings.h"

/* The defaults, then the file if `path` is not NULL. Free `settings` either way. May block. */
bool rules_read_file(struct settings *settings, const char *path, struct error *error);

/* Brings a `level` that nobody gave down to `max-level`. */
void rules_lower_default_level(struct settings *settings);

/* The checks that involve more than one setting. */
bool rules_check(const struct settings *settings, struct error *error);

/* The rate to ask the server for, or RATE_AUTO. Any thread. */
unsigned rules_wanted_rate(const struct settings *settings);

/* With RATE_AUTO, for a server whose rate is not known yet. Slow. NULL on failure. */
struct recipe *rules_make_recipe(const struct settings *settings, unsigned rate_hz,
                                 const struct kernel *kernel, struct error *error);
