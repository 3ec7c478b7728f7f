/* Applies a config file or a command line to the settings, with any preset it names. May block. */
#pragma once

#include "settings/settings.h"

#include <stdio.h>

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

/*
 * The values that those words give, over the settings of a `file`. A preset gives all of the
 * signal's, but `level` only if it has one.
 */
struct key_set config_keys_of_words(const struct settings *file, const struct words *words);

/* The setting that an error is about. False if it is about none. */
bool config_error_key(const struct error *error, struct key *key);

/* If the error is about a setting that came from a line of `path`, says which line. */
void config_locate_error(const struct settings *settings, const char *path, struct error *error);
