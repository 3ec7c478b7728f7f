/* Config files and presets, which share one format. May block. */
#pragma once

#include "settings/settings.h"

#include <stdio.h>

enum { MAX_CONFIG_BYTES = 1048576 };

/*
 * On failure the error names `name` and the line, and `settings` may be partly changed.
 * With SCOPE_ALL, a `preset` line is applied before the others.
 */
bool config_read(struct settings *settings, FILE *file, const char *name, enum scope scope,
                 struct error *error);
bool config_load(struct settings *settings, const char *path, enum scope scope,
                 struct error *error);

/* Applies the words of a command line: `preset=NAME` first, wherever it stands. */
bool config_apply_words(struct settings *settings, const struct words *words, enum scope scope,
                        struct error *error);

/* If the error is about a setting that came from a line of `path`, says which line. */
void config_locate_error(const struct settings *settings, const char *path, struct error *error);
