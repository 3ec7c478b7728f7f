/* Lets clients in, and keeps room for an `off` whatever the crowd. The control thread. */
#pragma once

#include "daemon/control/clients.h"

struct listener *listener_new(struct ev_loop *loop, struct clients *clients, int listening_fd);
