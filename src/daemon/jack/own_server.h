/* Keeps an own server running, in a child process. The control thread. */
#pragma once

#include "settings/settings.h"

#include <ev.h>

struct own_server;

struct own_server_state {
    bool ready;
    bool ever_ready;
    bool given_up;        /* the first start failed */
    struct error problem; /* why it is not ready, or else what it has to do without */
};

/* For start-up. The error names the way out. */
bool own_server_is_possible(bool on_pipewire, struct error *error);

/* `changed` is called when the state changes. Each start reads `settings` anew. */
struct own_server *own_server_new(struct ev_loop *loop, const struct settings *settings,
                                  void (*changed)(void *context), void *context,
                                  struct error *error);

const struct own_server_state *own_server_state(const struct own_server *server);

/* Our end of the helper's socket, the same for every start. */
int own_server_socket(const struct own_server *server);

/* A start that fails is followed by one at this rate, which is more likely to work. */
void own_server_note_rate(struct own_server *server, unsigned rate_hz);

/* Kills a server that has frozen. It is then started again. */
void own_server_restart(struct own_server *server);

/* For the end of the program: lets a stopped server run, so that its clients can close. */
void own_server_thaw(struct own_server *server);

/* For the end of the program. Blocks for 1.2 s at most. */
void own_server_stop(struct own_server *server);
