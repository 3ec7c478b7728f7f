#include "daemon/jack/wire.h"

/*
 * A port that is about to go loses its links first. One that stays this long had its link pulled.
 */
static const double pull_seconds = 0.2;

/* A new port gets its aliases a moment after its name. */
static const double naming_seconds = 0.1;

static const double seeing_seconds = 0.3;
static const double retry_seconds = 0.5;

void wire_enter(struct tracked_wire *wire, enum wire_state state, double now)
{
    wire->state = state;
    wire->since = now;
    if (state == WIRE_LINKED) {
        wire->fault = NULL;
        wire->doubtful = false;
    } else if (state == WIRE_PULLED) {
        wire->fault = "was disconnected from outside; name it again to connect it";
    }
}

static const char *why_unbound(const struct tracked_wire *wire, const struct graph *graph,
                               const struct port *port, enum likeness likeness)
{
    if (port && likeness == LIKENESS_OTHER)
        return "now means another device; name it again to connect to that one";
    if (!graph_has_unfit_port(graph, wire->name))
        return "is missing";
    return graph->of_inputs ? "is not an audio output" : "is not an audio input";
}

static const struct port *search(struct tracked_wire *wire, const struct graph *graph, double now)
{
    enum likeness likeness = LIKENESS_SAME;
    const struct port *port = identity_search(&wire->identity, graph, wire->name, &likeness);
    if (wire->state == WIRE_PULLED)
        return likeness == LIKENESS_SAME ? port : NULL;
    const bool unsure = port && likeness == LIKENESS_UNSURE;
    wire->unsure_since = !unsure ? 0 : wire->unsure_since > 0 ? wire->unsure_since : now;
    if (!port || likeness == LIKENESS_OTHER ||
        (unsure && now < wire->unsure_since + naming_seconds)) {
        wire->state = WIRE_UNBOUND;
        wire->fault = why_unbound(wire, graph, port, likeness);
        return NULL;
    }
    wire->rebound = wire->identity.label != NULL;
    if (unsure)
        identity_forget(&wire->identity);
    wire->doubtful |= unsure;
    wire->unsure_since = 0;
    wire->fault = NULL;
    wire_enter(wire, WIRE_DUE, now);
    return port;
}

const struct port *wire_bind(struct tracked_wire *wire, const struct graph *graph, double now)
{
    const struct port *port = graph_find_id(graph, wire->port_id);
    if (!port) {
        wire->restorable = false;
        port = search(wire, graph, now);
    }
    wire->port_id = port ? port->id : 0;
    if (port)
        identity_observe(&wire->identity, graph, port);
    return port;
}

void wire_observe(struct tracked_wire *wire, bool linked, double patience_seconds, double now)
{
    const double seconds = now - wire->since;
    if (linked && !wire->rebound) {
        wire_enter(wire, WIRE_LINKED, now);
    } else if (wire->state == WIRE_LINKED) {
        wire_enter(wire, WIRE_LOOSE, now);
    } else if (wire->state == WIRE_LOOSE && seconds > pull_seconds) {
        wire_enter(wire, WIRE_PULLED, now);
    } else if (wire->state == WIRE_JOINING && seconds > patience_seconds) {
        wire_enter(wire, WIRE_REFUSED, now);
        wire->fault = "is not connected: the server ignores a client's own connections, as jackd "
                      "does with -a a or -a e";
    } else if (wire->state == WIRE_REFUSED && seconds > retry_seconds) {
        wire_enter(wire, WIRE_DUE, now);
    }
}

void wire_connect(struct tracked_wire *wire, const struct graph *graph, double now)
{
    const bool asked = graph_connect(graph, wire->output, graph_find_id(graph, wire->port_id));
    wire_enter(wire, asked ? WIRE_JOINING : WIRE_REFUSED, now);
    wire->doubtful = wire->rebound = false;
    if (!asked)
        wire->fault = "cannot be connected";
}

bool wire_was_pulled_after(const struct tracked_wire *wire, double time)
{
    const double seen_at = wire->since - (wire->state == WIRE_PULLED ? pull_seconds : 0);
    return wire->state >= WIRE_LOOSE && seen_at > time + seeing_seconds;
}

void wire_renew(struct tracked_wire *wire, double now)
{
    wire_enter(wire, wire->port_id ? WIRE_DUE : WIRE_UNBOUND, now);
    wire->fault = NULL;
}

void wire_unbind(struct tracked_wire *wire, double now)
{
    identity_forget(&wire->identity);
    wire->port_id = 0;
    wire->doubtful = wire->rebound = false;
    wire_renew(wire, now);
}
