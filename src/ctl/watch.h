/* `hissctl watch`, once hissd has answered it. */
#pragma once

#include "client/connection.h"

/* Shows events until hissd ends or stdout fails. Returns the exit status. */
int watch_stay(struct connection *connection, bool json);
