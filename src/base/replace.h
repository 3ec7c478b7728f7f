/* Writing a file so that it holds either all of the old or all of the new. May block. */
#pragma once

#include "base/error.h"

#include <stddef.h>

struct replacement {
    int fd;
    char *target;
    bool in_place;   /* the target is a device or a pipe */
    char *temporary; /* NULL while the new file has no name, so a crash leaves nothing behind */
};

/* Follows a symbolic link, and keeps an existing file's permissions. */
bool replacement_begin(struct replacement *file, const char *path, struct error *error);

/* Flushes to the disk and renames. Ends the replacement whatever the result. */
bool replacement_commit(struct replacement *file, struct error *error);
void replacement_abandon(struct replacement *file);

/* False, with errno set, unless every byte was written. */
bool write_all(int fd, const void *bytes, size_t count);
