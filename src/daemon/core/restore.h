/* Lays what `remember` has stored over the settings at start-up. May block. */
#pragma once

#include "daemon/core/store.h"
#include "engine/recipe.h"

/*
 * `settings` are valid, and have the command line's `words` in them, which win. `*recipe` is
 * theirs, and is replaced if the signal changes. What does not fit is left out, and marked in both
 * the store and the settings.
 */
void restore_settings(struct settings *settings, struct recipe **recipe, struct store *store,
                      const struct words *words, const struct kernel *kernel,
                      const struct onlooker *onlooker);
