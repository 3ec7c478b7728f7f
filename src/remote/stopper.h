/* Hands `off` to hissd on a connection of its own, where nothing can be in its way. */
#pragma once

#include <ev.h>
#include <stdbool.h>

struct stopper {
    const char *socket_path;
    ev_timer pause;
    bool owes;
};

void stopper_init(struct stopper *stopper, const char *socket_path);

/* At once, unless it has only just done so: a flood becomes fifty a second. */
void stopper_stop(struct stopper *stopper);

static inline bool stopper_is_busy(const struct stopper *stopper)
{
    return stopper->owes;
}
