/* Lets clients in, and keeps room for an `off` whatever the crowd. The control thread. */
#pragma once

#include "daemon/daemon.h"

struct listener *listener_new(struct daemon *daemon, int listening_fd);
