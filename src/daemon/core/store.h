/*
 * What `remember` keeps: the settings that were changed while hissd ran, and their file. It is a
 * config file, in which a comment before each setting gives what the real config had for it then.
 * One thread at a time.
 */
#pragma once

#include "settings/settings.h"

struct stored {
    struct key key;
    struct words words; /* its assignments: one, or more for a list of ports */
    char *cause;        /* why it is left out; NULL unless it is */
};

struct store {
    char *path;
    struct settings file; /* the config file, as last read */
    size_t count;
    struct stored *items;
    struct words displaced; /* what was dropped at start-up for a changed config line */
    bool damaged;           /* the file could not be read, and is still there */
    bool dirty;             /* the file is behind */
};

/* The file for a socket's absolute path. NULL on failure. */
char *store_path(const char *socket_path, struct error *error);

/*
 * Takes over `path`, and drops what the config file has changed since. A file that cannot be read
 * gives a `level` that is left out. May block.
 */
struct store *store_load(char *path, const struct settings *file);

/* NULL if it holds nothing for that key. */
struct stored *store_find(const struct store *store, struct key key);

/* Takes the key's value. A value that is left out gives way only to one that a request `named`. */
void store_note(struct store *store, const struct settings *settings, struct key key, bool named);

/* The config file has been read again, and has led to those settings. */
void store_follow_file(struct store *store, const struct settings *file,
                       const struct settings *settings);

void stored_leave_out(struct stored *stored, const char *cause);

/* Adds the whole file. */
void store_print(const struct store *store, struct text *out);
