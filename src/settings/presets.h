/* Named sets of the signal's settings. A saved one hides a shipped one of its name. May block. */
#pragma once

#include "settings/settings.h"

/* What the preset leaves out returns to its default, except `level`. */
bool preset_load(struct settings *settings, const char *name, struct error *error);
bool preset_save(const struct settings *settings, const char *name, struct error *error);

/* Removes a saved one. */
bool preset_delete(const char *name, struct error *error);

bool preset_is_shipped(const char *name);

/* Adds the names in order, each once. */
void preset_names(struct words *names);
