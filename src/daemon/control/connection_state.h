/* What connection.c and clients.c share. The control thread. */
#pragma once

#include "base/clock.h"
#include "daemon/control/capture.h"
#include "daemon/control/lines.h"

struct clients {
    struct ev_loop *loop;
    struct supervisor *supervisor;
    struct connection *newest;
    ev_prepare before_sleep;
    ev_timer readings; /* runs while anyone watches the meter */
    double awake_at;
    double frozen_at; /* for one turn of the loop after hissd has thawed; else infinite */
};

struct connection {
    struct caller caller; /* first, so that a caller leads to its connection */
    struct clients *clients;
    struct connection *older;
    int fd; /* -1 once the client has gone, while its requests still wait */
    bool guest;
    bool watching;
    bool watching_meter;
    struct capture *capture; /* NULL for none */
    bool alone;              /* it yields to any other client: see `capture alone` */
    bool overruled;
    size_t steering; /* its requests that steer, and are not answered */

    struct lines lines;
    uint64_t stop_read; /* the tickets of its latest stops */
    uint64_t stop_done;
    bool behind;   /* what is read may have lain in the socket for long */
    bool ended;    /* no more will be read */
    size_t weight; /* of its requests that are not answered */

    struct text output;
    double taken_at; /* when the socket last took some of it */
    bool deaf;       /* no more will be written */

    ev_io reader;
    ev_io writer;
    ev_timer turn;
    ev_timer dismissal;
};

static inline bool clients_were_frozen(const struct clients *clients)
{
    return clock_seconds() - clients->awake_at > 2 * LONGEST_TICK_SECONDS;
}
