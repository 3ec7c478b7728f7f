#include "daemon/jack/connections.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/jack/wire.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* No callback tells of a new alias or default sink, so a missing port is looked for. */
static const double search_seconds = 0.5;

/* Nor does one tell when PipeWire opens a card at another rate. */
static const double resampling_seconds = 2;

static const double shortest_wait_seconds = 0.002;
static const double longest_wait_seconds = 0.05;

/* A link that is no longer any wire's. */
struct old_link {
    size_t output;
    jack_uuid_t port;
    double asked_at; /* when the server was asked to break it; 0 before that */
};

struct old_links {
    size_t count;
    struct old_link *items;
};

struct connections {
    const struct graph *graph;
    size_t count;
    struct tracked_wire *wires;
    struct old_links leaving;
    struct old_links restorable;
    bool freewheeling;
    unsigned *proposal;
};

struct connections *connections_new(const struct graph *graph, unsigned *proposal)
{
    struct connections *connections = memory_new(1, sizeof *connections);
    connections->graph = graph;
    connections->proposal = proposal;
    return connections;
}

static void add_old_link(struct old_links *links, size_t output, jack_uuid_t port)
{
    links->items = memory_resize(links->items, links->count + 1, sizeof *links->items);
    links->items[links->count++] = (struct old_link){output, port, 0};
}

static void add_old_links(struct old_links *links, const struct old_links *more)
{
    for (size_t i = 0; i < more->count; i++)
        add_old_link(links, more->items[i].output, more->items[i].port);
}

static bool has_link(const struct tracked_wire *wire)
{
    return wire->state == WIRE_LINKED || wire->state == WIRE_JOINING;
}

/* A wire that was refused or renewed may have its link all the same. */
static void list_link(const struct connections *connections, const struct tracked_wire *wire,
                      struct old_links *links)
{
    const struct port *port = graph_find_id(connections->graph, wire->port_id);
    if (port && wire->state != WIRE_PULLED)
        add_old_link(links, wire->output, port->uuid);
}

/* Those of this side, counted from 0. For the caller to free. */
static struct wiring own_wires(const struct graph *graph, const struct wiring *all)
{
    struct wiring own = wiring_copy(all);
    own.count = 0;
    for (size_t i = 0; i < all->count; i++) {
        const struct wire wire = own.wires[i];
        if ((wire.output >= FIRST_INPUT) == graph->of_inputs)
            own.wires[own.count++] = (struct wire){wire.output % FIRST_INPUT, wire.port};
        else
            free(wire.port);
    }
    return own;
}

static void take_wiring(struct connections *connections, const struct wiring *wanted,
                        const struct naming *named, double now)
{
    const size_t first = graph_own_first(connections->graph);
    struct tracked_wire *wires = memory_new(wanted->count, sizeof *wires);
    for (size_t i = 0; i < connections->count; i++) {
        struct tracked_wire *wire = &connections->wires[i];
        const size_t place = wiring_find(wanted, wire->output, wire->name);
        const double named_at = named->read_at[first + wire->output];
        const bool renewed = named_at > 0 && !wire_was_pulled_after(wire, named_at);
        if (place == wanted->count || (renewed && wiring_find(&named->wires, first + wire->output,
                                                              wire->name) < named->wires.count)) {
            list_link(connections, wire, &connections->leaving);
            wire_unbind(wire, now);
        } else if (renewed) {
            wire_renew(wire, now);
        }
        if (place < wanted->count)
            wires[place] = *wire;
        else
            free(wire->name);
    }
    for (size_t i = 0; i < wanted->count; i++) {
        if (!wires[i].name)
            wires[i] = (struct tracked_wire){.output = wanted->wires[i].output,
                                             .name = string_copy(wanted->wires[i].port)};
    }
    free(connections->wires);
    connections->wires = wires;
    connections->count = wanted->count;
    ++*connections->proposal;
}

void connections_order(struct connections *connections, const struct wiring *wanted,
                       const struct naming *named, double now)
{
    struct wiring own = own_wires(connections->graph, wanted);
    take_wiring(connections, &own, named, now);
    wiring_free(&own);
}

static bool is_leaving(const struct connections *connections, size_t output,
                       const struct port *port)
{
    for (size_t i = 0; i < connections->leaving.count; i++) {
        const struct old_link *link = &connections->leaving.items[i];
        if (link->output == output && link->port == port->uuid)
            return true;
    }
    return false;
}

static void observe_wires(struct connections *connections, double patience_seconds, double now)
{
    for (size_t i = 0; i < connections->count; i++) {
        struct tracked_wire *wire = &connections->wires[i];
        const bool was_due = wire->state == WIRE_DUE;
        const uint64_t port_id = wire->port_id;
        const struct port *port = wire_bind(wire, connections->graph, now);
        if (!port || (wire->state == WIRE_PULLED && is_leaving(connections, wire->output, port)))
            continue;
        const bool suspended = connections->freewheeling && wire->restorable && port->physical;
        wire_observe(wire, suspended || port->fed_by.members[wire->output], patience_seconds, now);
        *connections->proposal += wire->state == WIRE_DUE && (!was_due || port->id != port_id);
    }
}

static bool is_wanted(const struct connections *connections, size_t output, const struct port *port)
{
    for (size_t i = 0; i < connections->count; i++) {
        const struct tracked_wire *wire = &connections->wires[i];
        if (wire->output == output && wire->port_id == port->id && wire->state != WIRE_PULLED)
            return true;
    }
    return false;
}

/* A port that its name does not lead to can be left only by breaking all of the output's links. */
static void break_link(struct connections *connections, size_t output, const struct port *port,
                       double now)
{
    if (graph_disconnect(connections->graph, output, port) ||
        graph_find_name(connections->graph, port->name) == port)
        return;
    graph_disconnect_all(connections->graph, output);
    for (size_t i = 0; i < connections->count; i++) {
        struct tracked_wire *wire = &connections->wires[i];
        if (wire->output == output && has_link(wire))
            wire_renew(wire, now);
    }
    ++*connections->proposal;
}

/* Returns when the server was last asked to break a link that still shows, or 0. */
static double break_old_links(struct connections *connections, double now)
{
    struct old_links *leaving = &connections->leaving;
    double latest = 0;
    size_t kept = 0;
    for (size_t i = 0; i < leaving->count; i++) {
        struct old_link link = leaving->items[i];
        const struct port *port = graph_find_uuid(connections->graph, link.port);
        if (!port || is_wanted(connections, link.output, port) ||
            (link.asked_at > 0 && !port->fed_by.members[link.output]))
            continue;
        if (link.asked_at == 0) {
            break_link(connections, link.output, port, now);
            link.asked_at = clock_seconds();
        }
        latest = fmax(latest, link.asked_at);
        leaving->items[kept++] = link;
    }
    leaving->count = kept;
    return latest;
}

static void make_due_links(struct connections *connections, struct leave_to_connect leave)
{
    const bool permitted = leave.proposal == *connections->proposal;
    for (size_t i = 0; i < connections->count; i++) {
        struct tracked_wire *wire = &connections->wires[i];
        if (wire->state == WIRE_DUE && (permitted || (leave.silent && !wire->doubtful)))
            wire_connect(wire, connections->graph, clock_seconds());
    }
}

/* A sum counts the wires that are yet to be made, so that the level is down before they are. */
static void survey_sinks(const struct connections *connections, struct survey *survey)
{
    const struct graph *graph = connections->graph;
    for (const struct port *port = graph->ports; port < graph->ports + graph->count; port++) {
        struct output_set feeders = port->fed_by;
        for (size_t i = 0; i < connections->count; i++) {
            const struct tracked_wire *wire = &connections->wires[i];
            feeders.members[wire->output] |= wire->port_id == port->id && wire->state < WIRE_LOOSE;
        }
        size_t count = 0;
        for (size_t c = 0; c < graph->process->channels; c++) {
            survey->links[c] += port->fed_by.members[c];
            if (port->fed_by.members[c])
                wiring_add(&survey->fed, c, port->name);
            count += feeders.members[c];
        }
        if (count > 1)
            survey_add_shared(survey, port->name, &feeders);
    }
}

static void survey_sources(const struct connections *connections, struct survey *survey)
{
    const struct graph *graph = connections->graph;
    for (const struct port *port = graph->ports; port < graph->ports + graph->count; port++) {
        for (size_t i = 0; i < graph_own_count(graph); i++) {
            survey->linked_inputs |= (uint64_t)port->fed_by.members[i] << i;
            survey->feeders[i] += port->fed_by.members[i] ? random_key(port->id, 0) : 0;
        }
    }
    for (size_t i = 0; i < connections->count; i++) {
        const struct tracked_wire *wire = &connections->wires[i];
        const struct port *port = graph_find_id(graph, wire->port_id);
        if (!port || !port->fed_by.members[wire->output])
            survey->linked_inputs &= ~(UINT64_C(1) << wire->output);
    }
}

static void survey_stuck_links(const struct connections *connections, struct survey *survey)
{
    const struct graph *graph = connections->graph;
    for (size_t i = 0; i < connections->leaving.count; i++) {
        const struct old_link *link = &connections->leaving.items[i];
        survey_add_fault(survey, graph_own_first(graph) + link->output,
                         graph_find_uuid(graph, link->port)->name,
                         graph->of_inputs ? "is still heard: the server did not disconnect it"
                                          : "is still fed: the server did not disconnect it",
                         false);
    }
}

static void survey_cards(const struct graph *graph, struct survey *survey)
{
    for (size_t i = graph->count; i-- > 0;) {
        const struct port *port = &graph->ports[i];
        if (port->physical && !graph->on_pipewire)
            snprintf(survey->card_path, sizeof survey->card_path, "%s", port->path);
        if (port->card_hz && port->card_hz != port->checked_hz) {
            snprintf(survey->resampled, sizeof survey->resampled, "%s", port->name);
            survey->resampled_hz = port->card_hz;
        }
    }
}

/* Soon at first, and then less often. */
static double wait_after(double since, double now)
{
    return fmin(longest_wait_seconds, fmax(shortest_wait_seconds, (now - since) / 2));
}

/* Returns the seconds until the wire should be looked at again. */
static double survey_wire(const struct graph *graph, const struct tracked_wire *wire,
                          struct survey *survey, double now)
{
    const size_t own = graph_own_first(graph) + wire->output;
    const bool on_its_way =
        !wire->fault && (wire->state == WIRE_DUE || wire->state == WIRE_JOINING);
    char name[WIRE_NAME_BYTES];
    if (wire->fault)
        survey_add_fault(survey, own, wire->name, wire->fault,
                         wire->state != WIRE_PULLED && !graph->of_inputs);
    survey->settled &= !on_its_way;
    survey->due[own] |= graph->of_inputs ? on_its_way : wire->state == WIRE_DUE;
    if (wire->state == WIRE_DUE && wire->doubtful)
        error_set(&survey->doubt, ERROR_FAILED, "%s: \"%s\" may now be another device",
                  wire_setting(own, name), wire->name);
    if (wire->state == WIRE_JOINING || wire->state == WIRE_LOOSE)
        return wait_after(wire->since, now);
    if (wire->unsure_since > 0)
        return longest_wait_seconds;
    return wire->state == WIRE_UNBOUND || wire->state == WIRE_REFUSED ? search_seconds : HUGE_VAL;
}

double connections_update(struct connections *connections, struct leave_to_connect leave,
                          double period_seconds, struct survey *survey)
{
    const double now = clock_seconds();
    const double patience_seconds = 0.4 + 3 * period_seconds;
    observe_wires(connections, patience_seconds, now);
    const double asked_at = break_old_links(connections, now);
    const bool breaking = asked_at > 0 && now - asked_at < patience_seconds;
    if (!breaking)
        make_due_links(connections, leave);
    survey->settled &= !breaking;
    survey->proposal = *connections->proposal;
    double wait_seconds = breaking ? wait_after(asked_at, now) : HUGE_VAL;
    for (size_t i = 0; i < connections->count; i++)
        wait_seconds = fmin(wait_seconds,
                            survey_wire(connections->graph, &connections->wires[i], survey, now));
    if (survey->settled)
        survey_stuck_links(connections, survey);
    if (connections->graph->of_inputs) {
        survey_sources(connections, survey);
        return wait_seconds;
    }
    survey_sinks(connections, survey);
    survey_cards(connections->graph, survey);
    return survey->resampled[0] ? fmin(wait_seconds, resampling_seconds) : wait_seconds;
}

void connections_note_pulls(struct connections *connections, double now)
{
    for (size_t i = 0; i < connections->count; i++) {
        if (connections->wires[i].state == WIRE_LOOSE)
            wire_enter(&connections->wires[i], WIRE_PULLED, now);
    }
}

void connections_expect_loss(struct connections *connections, double now)
{
    for (size_t i = 0; i < connections->count; i++) {
        if (has_link(&connections->wires[i]) && !connections->wires[i].restorable)
            wire_renew(&connections->wires[i], now);
    }
    ++*connections->proposal;
}

void connections_begin_freewheel(struct connections *connections, double now)
{
    connections_note_pulls(connections, now);
    connections->freewheeling = true;
    for (size_t i = 0; i < connections->count; i++) {
        struct tracked_wire *wire = &connections->wires[i];
        wire->restorable = wire->state == WIRE_LINKED;
        list_link(connections, wire, &connections->restorable);
    }
    add_old_links(&connections->restorable, &connections->leaving);
}

static void forget_freewheel(struct connections *connections)
{
    for (size_t i = 0; i < connections->count; i++)
        connections->wires[i].restorable = false;
    connections->restorable.count = 0;
    connections->freewheeling = false;
}

void connections_end_freewheel(struct connections *connections, double now)
{
    connections_note_pulls(connections, now);
    connections_expect_loss(connections, now);
    add_old_links(&connections->leaving, &connections->restorable);
    forget_freewheel(connections);
}

void connections_detach(struct connections *connections, double now)
{
    forget_freewheel(connections);
    connections_expect_loss(connections, now);
    connections->leaving.count = 0;
}
