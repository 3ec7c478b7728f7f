/* All of the socket's clients together. The control thread. */
#pragma once

#include "daemon/control/connection.h"

struct clients *clients_new(struct ev_loop *loop, struct supervisor *supervisor);

size_t clients_count(const struct clients *clients, bool guests);

/* Frees a descriptor by closing the oldest guest, after a last look at what it sent. */
bool clients_dismiss_guest(struct clients *clients);

/* Sends event lines to all that watch. */
void clients_tell_watchers(struct clients *clients, const char *lines);

/* Closes the sockets of clients that stopped writing earlier and have now gone altogether. */
void clients_drop_departed(struct clients *clients);
