/* The client's end of the socket. Nothing here waits without a limit. */
#pragma once

#include "base/text.h"

struct connection {
    int fd;
    char *path;
    struct text input;
};

enum { MAX_DAEMONS = 2 };

enum arrival { ARRIVAL_LINE, ARRIVAL_TIMEOUT, ARRIVAL_CLOSED };

/* Connects to `path`, else $HISS_SOCKET, else both usual places. Returns how many answered. */
size_t connections_open(struct connection connections[MAX_DAEMONS], const char *path,
                        struct error *error);
void connection_close(struct connection *connection);

bool connection_send(struct connection *connection, const char *bytes);

/* Replaces `line` with the next one, without its end. */
enum arrival connection_read_line(struct connection *connection, double seconds, struct text *line);
