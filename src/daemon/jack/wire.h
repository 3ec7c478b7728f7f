/*
 * The state of one wanted connection, which is tied to a port and not to its name. The session
 * thread.
 */
#pragma once

#include "daemon/jack/identity.h"

enum wire_state {
    WIRE_UNBOUND, /* it has no port */
    WIRE_DUE,     /* it has a port, and waits for leave to connect */
    WIRE_JOINING, /* the server has been asked, and the graph does not show it yet */
    WIRE_REFUSED, /* the server did not make it; it is tried again */
    WIRE_LINKED,
    WIRE_LOOSE,  /* the link is gone: it was pulled, or its port is about to go */
    WIRE_PULLED, /* from outside, which may have been someone's way to stop the noise */
};

struct tracked_wire {
    size_t output;
    char *name;
    enum wire_state state;
    double since;     /* in that state */
    uint64_t port_id; /* 0 for none */
    struct identity identity;
    const char *fault;   /* why it is not there; NULL while it is there or first on its way */
    double unsure_since; /* 0 unless its name leads to a port that it does not recognise */
    bool doubtful;       /* it is bound to such a port */
    bool rebound;        /* its port has come back, so a link that shows may be the old port's */
    bool restorable;     /* it was there when freewheeling began, and returns when that ends */
};

void wire_enter(struct tracked_wire *wire, enum wire_state state, double now);

/* Finds the wire a port if it has none, and returns its port or NULL. */
const struct port *wire_bind(struct tracked_wire *wire, const struct graph *graph, double now);

/* Moves a wire that has a port on, by whether the graph shows its link. */
void wire_observe(struct tracked_wire *wire, bool linked, double patience_seconds, double now);

/* Asks the server for the link of a wire that is due. May block. */
void wire_connect(struct tracked_wire *wire, const struct graph *graph, double now);

/* False for a pull so soon after that time that it may only have been seen late. */
bool wire_was_pulled_after(const struct tracked_wire *wire, double time);

/* Lets the wire be made again, to the same port. */
void wire_renew(struct tracked_wire *wire, double now);

/* Forgets the port, so that the name counts for what it means now. */
void wire_unbind(struct tracked_wire *wire, double now);
