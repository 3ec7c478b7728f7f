/* Keeps an own server running, in a child process. The control thread. */
#pragma once

#include "settings/settings.h"

#include <ev.h>

struct host;

struct host_state {
    bool ready;
    bool given_up; /* the first start failed */
    struct error problem;
};

/* `changed` is called when the state changes. Each start reads `settings` anew. */
struct host *host_new(struct ev_loop *loop, const struct settings *settings,
                      void (*changed)(void *context), void *context, struct error *error);

const struct host_state *host_state(const struct host *host);

/* Our end of the helper's socket, the same for every start. */
int host_socket(const struct host *host);

/* Kills a server that has frozen. It is then started again. */
void host_restart(struct host *host);

/* For the end of the program: lets a stopped server run, so that its clients can close. */
void host_thaw(struct host *host);

/* For the end of the program. Blocks for 1.2 s at most. */
void host_stop(struct host *host);
