/* A connection to hissd on the event loop. */
#pragma once

#include "client/connection.h"

#include <ev.h>
#include <jansson.h>

struct link;

/* They may close the link, and open it again. */
struct link_events {
    /*
     * All requests are answered. A refusal is the field "error", and "earlier" has the fields as
     * they were before the last reply. The fields are only lent.
     */
    void (*answered)(void *owner, struct link *link, json_t *fields);

    /* hissd has closed the connection, or has ended its hold. The link is closed. */
    void (*ended)(void *owner, struct link *link);
};

struct link {
    const struct link_events *events;
    void *owner;
    struct connection connection;
    ev_io watcher;
    size_t owed; /* replies */
    json_t *fields;
};

void link_init(struct link *link, const struct link_events *events, void *owner);

/* Closes it first. `path` is as for connection_open_only. */
bool link_open(struct link *link, const char *path, struct error *error);
void link_close(struct link *link);
bool link_is_open(const struct link *link);

/* Each line is a request, and an empty one only renews a lease. A failure comes as `ended`. */
void link_ask(struct link *link, const char *lines);
