/*
 * The panel's connections to hissd. Nothing here waits for it.
 *
 * There are four, since `status` would wait behind a change, any byte renews a lease, and a stop
 * must not wait behind a reading.
 */
#pragma once

#include "client/connection.h"
#include "ctl/panel/scene.h"

#include <poll.h>

enum { LINK_SOURCES = 4 };

struct link;

/* Takes over an open connection, and keeps to its path. It keeps `scene` up to date. */
struct link *link_new(struct connection connection, struct scene *scene, double now);
void link_free(struct link *link);

const char *link_path(const struct link *link);

void link_sources(const struct link *link, struct pollfd sources[LINK_SOURCES]);

/* Reads what has come, asks for the status when that is due, and reconnects. */
void link_step(struct link *link, double now);

/*
 * Asks for a reading, unless one is on its way. Call it when the terminal has caught up: readings
 * then never queue on a slow line, where they would delay the queries that renew the lease.
 */
void link_ask_meter(struct link *link, double now);
void link_next_input(struct link *link, double now);

/* Sends one line, with its end. What hissd objects to becomes the notice. */
void link_change(struct link *link, const char *request, double now);

/* Whether a change is not answered yet. */
bool link_is_behind(const struct link *link);

/* Starts the noise after the changes sent so far, for as long as it is renewed. */
void link_hold(struct link *link, double now);
void link_renew(struct link *link);
void link_let_go(struct link *link);

/* Stops the noise, whoever started it. */
void link_stop(struct link *link);
