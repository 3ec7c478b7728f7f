/* `hissctl hold`, once hissd has answered it. */
#pragma once

#include "client/connection.h"

/* If the request names a lease, each byte of stdin renews it. Returns the exit status. */
int hold_stay(struct connection *connection, const struct words *request);
