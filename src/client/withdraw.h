/*
 * hissd carries out a request even after its client has gone. A start that the user gave up on must
 * not sound later, so an `off` follows it down the same connection, and overtakes it.
 */
#pragma once

#include "client/connection.h"
#include "protocol/commands.h"

/* If the request may start the noise, withdraws it when a signal ends this process. */
void withdraw_prepare(const struct connection *connection, enum command command,
                      const struct words *words);

/* False if there was no start to withdraw, or the `off` could not be sent. */
bool withdraw_start(void);
