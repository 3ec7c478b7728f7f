#include "daemon/jack/graph.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/jack/devices.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void port_free(struct port *port)
{
    free(port->name);
    free(port->label);
    free(port->path);
}

/*
 * PipeWire's first alias is the port's path on its device, and the second its plain name. JACK2's
 * drivers put the card into the first; on other ports an alias is anyone's label, and says nothing.
 */
static void describe(struct port *port, bool on_pipewire)
{
    const size_t size = (size_t)jack_port_name_size() + 1;
    char *aliases[] = {memory_new(size, 1), memory_new(size, 1)};
    jack_port_get_aliases(port->handle, aliases);
    port->physical = jack_port_flags(port->handle) & JackPortIsPhysical;
    port->name = string_copy(jack_port_name(port->handle));
    port->label = string_copy(on_pipewire && *aliases[1] ? aliases[1] : port->name);
    port->path = string_copy(on_pipewire || port->physical ? aliases[0] : "");
    free(aliases[0]);
    free(aliases[1]);
}

static enum JackPortFlags direction_of_others(const struct graph *graph)
{
    return graph->of_inputs ? JackPortIsOutput : JackPortIsInput;
}

static bool is_fit(const struct graph *graph, const jack_port_t *handle)
{
    const char *type = jack_port_type(handle);
    return (jack_port_flags(handle) & (int)direction_of_others(graph)) && type &&
           strcmp(type, JACK_DEFAULT_AUDIO_TYPE) == 0;
}

static jack_port_t *own_port(const struct graph *graph, size_t output)
{
    return graph->process->ports[graph_own_first(graph) + output];
}

/*
 * Two ports can have one name, and a search by name finds only the first. Both libjacks list a port
 * by the address of its own name, which tells them apart. Only JACK2's handles stay valid.
 */
static jack_port_t *find_handle(const struct graph *graph, const struct graph *before,
                                const char *name)
{
    jack_port_t *handle = jack_port_by_name(graph->client, name);
    if (graph->on_pipewire || (handle && jack_port_name(handle) == name))
        return handle;
    for (size_t i = 0; i < before->count; i++) {
        if (jack_port_name(before->ports[i].handle) == name)
            return before->ports[i].handle;
    }
    return handle;
}

static void read_ports(struct graph *graph, const struct graph *before)
{
    const char **names = jack_get_ports(graph->client, NULL, NULL, direction_of_others(graph));
    size_t count = 0;
    while (names && names[count])
        count++;
    graph->ports = memory_new(count, sizeof *graph->ports);
    graph->count = 0;
    for (size_t i = 0; i < count; i++) {
        jack_port_t *handle = find_handle(graph, before, names[i]);
        if (!handle || !is_fit(graph, handle) || graph_find_uuid(graph, jack_port_uuid(handle)))
            continue;
        struct port *port = &graph->ports[graph->count++];
        *port = (struct port){.uuid = jack_port_uuid(handle), .handle = handle};
        const struct port *known = graph_find_uuid(before, port->uuid);
        port->id = known ? known->id : ++graph->newest_id;
        describe(port, graph->on_pipewire);
    }
    jack_free(names);
}

/* A port keeps the path that it had, and PipeWire is asked only when a card is new. */
static void name_devices(struct graph *graph, const struct graph *before)
{
    struct devices *devices = NULL;
    for (struct port *port = graph->ports; port < graph->ports + graph->count; port++) {
        const struct port *known = graph_find_id(before, port->id);
        if (!known && port->physical && !devices)
            devices = devices_read(graph->server_name);
        const char *path = known            ? known->path
                           : port->physical ? devices_find(devices, port->uuid)
                                            : NULL;
        if (path) {
            free(port->path);
            port->path = string_copy(path);
        }
    }
    if (devices)
        devices_free(devices);
}

static bool is_fed_card(const struct graph *graph, const struct port *port)
{
    bool fed = false;
    for (size_t c = 0; port->physical && c < graph->process->channels; c++)
        fed |= port->fed_by.members[c];
    return fed;
}

/* False if a card that is fed does not run at the graph's rate, or does not run yet. */
static bool read_card_rates(struct graph *graph, unsigned rate_hz)
{
    struct devices *devices = devices_read(graph->server_name);
    bool in_step = true;
    for (struct port *port = graph->ports; port < graph->ports + graph->count; port++) {
        if (!is_fed_card(graph, port))
            continue;
        port->card_hz = devices_rate(devices, port->uuid);
        port->checked_hz = rate_hz;
        in_step &= port->card_hz == rate_hz || !devices_find(devices, port->uuid);
    }
    devices_free(devices);
    return in_step;
}

/* After a new link or rate PipeWire takes a moment to open the card, so that is given some time. */
static void check_card_rates(struct graph *graph, const struct graph *before)
{
    static const double opening_seconds = 0.25;
    const unsigned rate_hz = graph->process->rate_hz;
    bool changed = false;
    bool in_step = true;
    for (struct port *port = graph->ports; port < graph->ports + graph->count; port++) {
        const struct port *known = graph_find_id(before, port->id);
        if (!is_fed_card(graph, port))
            continue;
        port->card_hz = known ? known->card_hz : 0;
        port->checked_hz = known ? known->checked_hz : 0;
        changed |= port->checked_hz != rate_hz;
        in_step &= port->card_hz == rate_hz;
    }
    const double deadline = clock_seconds() + opening_seconds;
    while ((changed || !in_step) && !read_card_rates(graph, rate_hz) && changed &&
           clock_seconds() < deadline)
        clock_sleep(0.05);
}

static void note_link(struct graph *graph, size_t output, const char *name)
{
    struct port *found = NULL;
    for (struct port *port = graph->ports; port < graph->ports + graph->count; port++) {
        if (jack_port_name(port->handle) == name || (!found && strcmp(port->name, name) == 0))
            found = port;
    }
    if (found)
        found->fed_by.members[output] = true;
}

void graph_read(struct graph *graph, jack_client_t *client)
{
    const size_t channels = graph_own_count(graph);
    const char **targets[MAX_CHANNELS];
    for (size_t c = 0; c < channels; c++) /* first, as JACK2 waits here for a pending change */
        targets[c] = jack_port_get_all_connections(client, own_port(graph, c));
    struct graph before = *graph;
    graph->client = client;
    read_ports(graph, &before);
    for (size_t c = 0; c < channels; c++) {
        for (size_t i = 0; targets[c] && targets[c][i]; i++)
            note_link(graph, c, targets[c][i]);
        jack_free(targets[c]);
    }
    if (graph->on_pipewire)
        name_devices(graph, &before);
    if (graph->on_pipewire && !graph->of_inputs)
        check_card_rates(graph, &before);
    graph_forget_all(&before);
}

void graph_forget_port(struct graph *graph, jack_uuid_t uuid)
{
    const struct port *found = graph_find_uuid(graph, uuid);
    if (!found)
        return;
    struct port *port = graph->ports + (found - graph->ports);
    port_free(port);
    *port = graph->ports[--graph->count];
}

void graph_forget_all(struct graph *graph)
{
    for (size_t i = 0; i < graph->count; i++)
        port_free(&graph->ports[i]);
    free(graph->ports);
    graph->ports = NULL;
    graph->count = 0;
}

const struct port *graph_find_id(const struct graph *graph, uint64_t id)
{
    for (size_t i = 0; i < graph->count; i++) {
        if (graph->ports[i].id == id)
            return &graph->ports[i];
    }
    return NULL;
}

const struct port *graph_find_uuid(const struct graph *graph, jack_uuid_t uuid)
{
    for (size_t i = 0; i < graph->count; i++) {
        if (graph->ports[i].uuid == uuid)
            return &graph->ports[i];
    }
    return NULL;
}

const struct port *graph_find_name(const struct graph *graph, const char *name)
{
    const jack_port_t *handle = jack_port_by_name(graph->client, name);
    return handle ? graph_find_uuid(graph, jack_port_uuid(handle)) : NULL;
}

void graph_list(const struct graph *graph, enum JackPortFlags flag, struct words *names)
{
    const char **all = jack_get_ports(graph->client, NULL, JACK_DEFAULT_AUDIO_TYPE, flag);
    for (size_t i = 0; all && all[i]; i++) {
        const jack_port_t *handle = jack_port_by_name(graph->client, all[i]);
        if (handle && !jack_port_is_mine(graph->client, handle))
            words_add(names, all[i]);
    }
    jack_free(all);
}

bool graph_has_unfit_port(const struct graph *graph, const char *name)
{
    const jack_port_t *handle = jack_port_by_name(graph->client, name);
    return handle && !is_fit(graph, handle);
}

/* `call` is jack_connect or jack_disconnect. */
static int call_on_link(const struct graph *graph, size_t output, const struct port *port,
                        int (*call)(jack_client_t *, const char *, const char *))
{
    const char *own = jack_port_name(own_port(graph, output));
    if (graph_find_name(graph, port->name) != port)
        return -1;
    return graph->of_inputs ? call(graph->client, port->name, own)
                            : call(graph->client, own, port->name);
}

bool graph_connect(const struct graph *graph, size_t output, const struct port *port)
{
    const int result = call_on_link(graph, output, port, jack_connect);
    return result == 0 || result == EEXIST;
}

bool graph_disconnect(const struct graph *graph, size_t output, const struct port *port)
{
    return call_on_link(graph, output, port, jack_disconnect) == 0;
}

void graph_disconnect_all(const struct graph *graph, size_t output)
{
    jack_port_disconnect(graph->client, own_port(graph, output));
}
