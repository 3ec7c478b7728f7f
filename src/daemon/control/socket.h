/* The listening socket and its lock. For the start and end of the program. */
#pragma once

#include "base/error.h"

struct control_socket {
    int fd;
    int lock_fd;
    char *path; /* NULL if systemd made the socket, and so removes it */
};

/*
 * The same for every spelling of the socket that control_socket_open would open. For the caller to
 * free. Makes its folder.
 */
char *control_socket_true_path(const char *path);

/* `path` may be NULL for the default. Changes the umask for a moment, so call before any thread. */
bool control_socket_open(struct control_socket *control, const char *path, struct error *error);
void control_socket_close(struct control_socket *control);
