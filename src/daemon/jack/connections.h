/* Keeps the links of one side of hissd as the settings want them. The session thread. */
#pragma once

#include "daemon/jack/graph.h"
#include "daemon/jack/view.h"
#include "settings/wiring.h"

struct connections;

struct leave_to_connect {
    unsigned proposal; /* the latest that the transport has permitted */
    bool silent;       /* nothing can sound, so only a doubtful wire needs its leave */
};

/* Both sides count their proposals in one place. */
struct connections *connections_new(const struct graph *graph, unsigned *proposal);

/*
 * Takes its side of a new wiring. The ports in `named` get back the wires that were pulled before
 * that.
 */
void connections_order(struct connections *connections, const struct wiring *wanted,
                       const struct naming *named, double now);

/*
 * Call after each reading of the graph. Breaks and makes links, and adds to a survey that
 * begins as settled. Returns the seconds until the graph should be read again. May block.
 */
double connections_update(struct connections *connections, struct leave_to_connect leave,
                          double period_seconds, struct survey *survey);

/* JACK2 takes the card's links away for freewheeling, and afterwards restores the whole graph. */
void connections_begin_freewheel(struct connections *connections, double now);
void connections_end_freewheel(struct connections *connections, double now);

/* Before hissd itself causes links to be lost: a link that is gone already counts as pulled. */
void connections_note_pulls(struct connections *connections, double now);

/* After links were lost through nobody's pulling: they are to be made again. */
void connections_expect_loss(struct connections *connections, double now);

/* After the client was closed, which has broken all links. */
void connections_detach(struct connections *connections, double now);
