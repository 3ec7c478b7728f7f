/* hissd as a JACK client: opening, closing and the server's callbacks. The session thread. */
#pragma once

#include "daemon/jack/process.h"
#include "settings/settings.h"

#include <pthread.h>

enum { MAX_REMOVED_PORTS = 4096 };

/* What the callbacks have told since it was last taken. */
struct client_news {
    bool graph_changed;
    bool freewheeling;
    bool freewheel_ended;
    uint32_t epoch;       /* the mixer's newest */
    size_t removed_count; /* above MAX_REMOVED_PORTS if some did not fit */
    jack_uuid_t removed[MAX_REMOVED_PORTS];
};

struct client {
    /* Given. `wake` is called on libjack's threads when there is news, or a new rate. */
    const struct settings *settings;
    bool on_pipewire;
    void (*wake)(void *context);
    void *context;
    struct process *process;

    jack_client_t *handle; /* NULL while closed */

    /* Any thread may read these. */
    _Atomic unsigned buffer_frames;
    _Atomic unsigned xruns;
    _Atomic bool dead;
    _Atomic pid_t shutdown_thread; /* the one that reported the death */

    pthread_mutex_t lock;
    struct client_news news;
};

/* These may block for ever. */
bool client_open(struct client *client, struct error *error);
void client_close(struct client *client);

static inline bool client_is_alive(const struct client *client)
{
    return client->handle && !client->dead;
}

/* Waits for a whole cycle at that rate, or with 0 at any. False if none comes in time. */
bool client_await_cycle(const struct client *client, unsigned rate_hz);

/* Silences the mixer until the control thread cues it anew, with the epoch in the next news. */
void client_interrupt(struct client *client);

void client_take_news(struct client *client, struct client_news *news);
