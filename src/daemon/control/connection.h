/* One client's connection to the socket: its lines and their replies. The control thread. */
#pragma once

#include "daemon/core/supervisor.h"

enum { MAX_CLIENTS = 256 };

struct clients;
struct connection;

/* Takes over the descriptor. A guest is let in over the limit, for one `off`. */
void connection_begin(struct clients *clients, int fd, bool guest);

/* Closes it, after a last look at what it sent. */
void connection_dismiss_guest(struct connection *connection);

/* Closes its socket if the client stopped writing earlier and has now gone altogether. */
void connection_release_if_departed(struct connection *connection);

/* Sends event lines to it, if it watches. */
void connection_tell_watcher(struct caller *caller, const char *lines);

/* Sends the reply to a request that came back from the queue. */
void connection_answer(const struct request *request);
