/* The commands that keep their connection. Each returns the exit status. */
#pragma once

#include "client/connection.h"

/* After `watch` has been answered. Ends when hissd does. */
int stay_watching(struct connection *connection, bool json);

/* After `hold` and `watch` have been answered. With a lease, each byte of stdin renews it. */
int stay_holding(struct connection *connection, bool leased);
