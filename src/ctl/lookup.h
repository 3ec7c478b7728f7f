/*
 * The names that only a running hissd knows, for completion and for suggestions. Each function adds
 * what it finds, says nothing of a failure, and takes a second at most.
 */
#pragma once

#include "settings/words.h"

/* Adds the values of the reply's fields called `stem` or `stem`.N. */
bool lookup_values(const char *socket_path, const char *request, const char *stem,
                   struct words *values);

/* Those of the running hissd, or else those that this user's own would have. */
void lookup_presets(const char *socket_path, struct words *names);

/* Those less the shipped ones. One that hides a shipped one is seen only in this user's folder. */
void lookup_saved_presets(const char *socket_path, struct words *names);

void lookup_output_names(const char *socket_path, struct words *names);
