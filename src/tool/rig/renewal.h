/* Saves a line check as a baseline, without losing what the file knows and the check does not. */
#pragma once

#include "settings/words.h"
#include "tool/rig/baseline.h"

struct renewal {
    const char *path;
    double tolerance_db;
    bool merges;      /* outputs that were not checked keep their entries */
    bool keeps_wider; /* and so do those whose entry has bands that the noise has left out */
    struct baseline old;
};

/* Reads the file, if it is there. Only a merge needs that to succeed. Free `old` either way. */
bool renewal_begin(struct renewal *renewal, struct error *error);

bool renewal_save(struct renewal *renewal, const struct baseline *heard, struct words *warnings,
                  struct error *error);
