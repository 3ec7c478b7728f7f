/* Hands `off` to hissd on a connection of its own, where nothing can be in its way. */
#pragma once

#include "client/connection.h"

#include <ev.h>
#include <stdbool.h>

struct stopper {
    const char *socket_path;
    ev_timer pause;
    bool owes;
    struct connection last; /* open until hissd has answered on it */
};

void stopper_init(struct stopper *stopper, const char *socket_path);

/* At once, unless it has only just done so: a flood becomes fifty a second. */
void stopper_stop(struct stopper *stopper);

/* Until the `off` is answered, hissd may read it after what is sent on another connection. */
bool stopper_is_busy(const struct stopper *stopper);
