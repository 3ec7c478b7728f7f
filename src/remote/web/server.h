/* Serves the page and its calls over HTTP. */
#pragma once

#include "remote/address.h"
#include "remote/web/calls.h"

struct server;

/* NULL on failure. */
struct server *server_new(const union address *address, const struct tokens *tokens,
                          struct calls *calls, struct error *error);
