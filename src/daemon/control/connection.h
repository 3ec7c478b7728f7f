/* The clients' connections to the socket. The control thread. */
#pragma once

#include "daemon/core/supervisor.h"

enum { MAX_CLIENTS = 256 };

struct clients;

struct clients *clients_new(struct ev_loop *loop, struct supervisor *supervisor);

/* Takes over the descriptor. A guest is let in over the limit, for one `off`. */
void clients_add(struct clients *clients, int fd, bool guest);

size_t clients_count(const struct clients *clients, bool guests);

/* Frees a descriptor by closing the oldest guest, after a last look at what it sent. */
bool clients_dismiss_guest(struct clients *clients);

/* Sends event lines to all that watch, or to one if it does. */
void clients_tell_watchers(struct clients *clients, const char *lines);
void connection_tell_watcher(struct caller *caller, const char *lines);

/* Closes the sockets of clients that stopped writing earlier and have now gone altogether. */
void clients_drop_departed(struct clients *clients);

/* Sends the reply to a request that came back from the queue. */
void connection_answer(const struct request *request);
