/* Where hiss keeps things. Every path returned is the caller's to free. May block. */
#pragma once

#include "base/error.h"

#include <sys/un.h>

#define SYSTEM_SOCKET_PATH "/run/hiss/control"

/* A variable's value, or NULL if it is unset or empty. */
const char *environment(const char *name);

char *path_folder(const char *path);

/* The part after the last dot of the file's name, or "". Points into `path`. */
const char *path_extension(const char *path);

/* False if either does not exist. */
bool path_is_same_file(const char *a, const char *b);

/* Like mkdir -p. False, with errno set, on failure. */
bool path_make_folders(const char *path);

/*
 * These are found relative to the running program, so they are right in a build tree, a staging
 * folder and an install.
 */
char *path_server_helper(void);
char *path_shipped_presets(void);

/* These are NULL where there is none. */
char *path_state(const char *name); /* in the folder where hissd stores things */
char *path_saved_presets(void);
char *path_user_config(const char *name);
char *path_default_config(void);
char *path_user_socket(void);

bool path_socket_address(const char *path, struct sockaddr_un *address, struct error *error);
