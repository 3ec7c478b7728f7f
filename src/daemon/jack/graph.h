/*
 * The server's audio ports that one side of hissd, its outputs or its inputs, could be linked with,
 * and the links that there are. `output` counts the ports of that side. The session thread.
 */
#pragma once

#include "daemon/jack/process.h"
#include "settings/value.h"

struct port {
    uint64_t id;      /* ours: never used twice, and higher for a port that came later */
    jack_uuid_t uuid; /* the server's: JACK2 gives it to the next port, PipeWire never does */
    jack_port_t *handle;
    char *name;
    char *label; /* the name that it would have with no twin in the way */
    char *path;  /* the device behind it, or "" where the server does not say */
    bool physical;
    unsigned card_hz;         /* on PipeWire, the rate of a card that hissd feeds; else 0 */
    unsigned checked_hz;      /* the graph's rate when that was read */
    struct output_set fed_by; /* or, for the inputs, those that it feeds */
};

struct graph {
    bool of_inputs;
    bool on_pipewire;
    const char *server_name;
    const struct process *process;
    jack_client_t *client; /* as of the latest reading, like all below */
    size_t count;
    struct port *ports;
    uint64_t newest_id;
};

/* The number of hissd's ports on this side. */
static inline size_t graph_own_count(const struct graph *graph)
{
    return graph->of_inputs ? graph->process->inputs : graph->process->channels;
}

/* What makes `output` a number among all of hissd's ports. */
static inline size_t graph_own_first(const struct graph *graph)
{
    return graph->of_inputs ? FIRST_INPUT : 0;
}

/* Reads the graph anew. A port keeps its id, whatever becomes of its name. May block. */
void graph_read(struct graph *graph, jack_client_t *client);

/* After these, what a reading finds in that place, or anywhere, counts as a new port. */
void graph_forget_port(struct graph *graph, jack_uuid_t uuid);
void graph_forget_all(struct graph *graph);

/* These are NULL if there is none. A name may be an alias. */
const struct port *graph_find_id(const struct graph *graph, uint64_t id);
const struct port *graph_find_uuid(const struct graph *graph, jack_uuid_t uuid);
const struct port *graph_find_name(const struct graph *graph, const char *name);

/* Adds the names of other clients' audio ports that have this flag. */
void graph_list(const struct graph *graph, enum JackPortFlags flag, struct words *names);

/* Whether the server has a port of that name that is not for audio, or faces the wrong way. */
bool graph_has_unfit_port(const struct graph *graph, const char *name);

/* JACK connects by name only, so these fail if the port's name leads to another. May block. */
bool graph_connect(const struct graph *graph, size_t output, const struct port *port);
bool graph_disconnect(const struct graph *graph, size_t output, const struct port *port);

/* Breaks all of the output's connections, which needs no names. May block. */
void graph_disconnect_all(const struct graph *graph, size_t output);
