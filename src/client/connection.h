/* The client's end of the socket. Nothing here waits without a limit. */
#pragma once

#include "settings/words.h"

struct connection {
    int fd;
    char *path;
    struct text input;
};

enum { MAX_DAEMONS = 2 };

enum arrival { ARRIVAL_LINE, ARRIVAL_TIMEOUT, ARRIVAL_CLOSED };

/* Adds where hissd is looked for: at `path`, else $HISS_SOCKET, else both usual places. */
void connection_places(const char *path, struct words *places);

/* Connects to exactly `path` within `seconds`, or 2 at most. Returns 0, or an errno. */
int connection_open(struct connection *connection, const char *path, double seconds);

/* Words the failure to reach any of `places`, each for its own cause. */
void connection_explain(const struct words *places, const int *causes, struct error *error);

/* Connects to the one hissd at the places of `path`. Returns an exit status: two are too many. */
int connection_open_only(struct connection *connection, const char *path, double seconds,
                         struct error *error);

/* Connects to all places of `path`, and returns how many answered. */
size_t connections_open(struct connection connections[MAX_DAEMONS], const char *path,
                        struct error *error);
void connection_close(struct connection *connection);

bool connection_send(struct connection *connection, const char *bytes);

/* Replaces `line` with the next one, without its end. */
enum arrival connection_read_line(struct connection *connection, double seconds, struct text *line);
