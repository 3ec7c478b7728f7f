/* Reads the assignments of a config file or preset, without applying them. May block. */
#pragma once

#include "settings/words.h"

#include <stdio.h>

enum { MAX_CONFIG_BYTES = 1048576 };

/* Zeroed, it is empty. */
struct entries {
    struct words words; /* each assignment as one word, without its quotes */
    unsigned *lines;    /* the line number of each */
};

/* On failure the error names the file, and the line if there is one. Free `entries` either way. */
bool entries_read(struct entries *entries, FILE *file, const char *name, struct error *error);
bool entries_load(struct entries *entries, const char *path, struct error *error);

void entries_free(struct entries *entries);
