#include "daemon/jack/identity.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static bool is_twin_path(const struct identity *identity, const char *path)
{
    for (size_t i = 0; i < identity->twin_paths.count; i++) {
        if (strcmp(identity->twin_paths.items[i], path) == 0)
            return true;
    }
    return false;
}

void identity_observe(struct identity *identity, const struct graph *graph, const struct port *port)
{
    if (!identity->label)
        identity->label = string_copy(port->label);
    if (!identity->path || !*identity->path) { /* a driver names its card just after its port */
        free(identity->path);
        identity->path = string_copy(port->path);
    }
    identity->newest_id = graph->newest_id;
    for (const struct port *other = graph->ports; other < graph->ports + graph->count; other++) {
        if (other != port && strcmp(other->label, identity->label) == 0 &&
            !is_twin_path(identity, other->path))
            words_add(&identity->twin_paths, other->path);
    }
}

/* Twins with no serial number can swap their paths when both are plugged in anew. */
static const struct port *find_match(const struct identity *identity, const struct graph *graph,
                                     enum likeness *likeness)
{
    const struct port *match = NULL;
    size_t matches = 0;
    size_t twins_that_stayed = 0;
    for (const struct port *port = graph->ports; port < graph->ports + graph->count; port++) {
        if (strcmp(port->label, identity->label) != 0)
            continue;
        if (port->id <= identity->newest_id)
            twins_that_stayed++;
        else if (strcmp(port->path, identity->path) == 0 && matches++ == 0)
            match = port;
    }
    const bool sure = matches == 1 && twins_that_stayed >= identity->twin_paths.count;
    *likeness = sure ? LIKENESS_SAME : LIKENESS_UNSURE;
    return match;
}

/* On JACK2 one card can return under another number, so a new path alone proves nothing. */
static bool is_other(const struct identity *identity, const struct graph *graph,
                     const struct port *port)
{
    if (port->id <= identity->newest_id)
        return true;
    if (!*port->path || !*identity->path || strcmp(port->path, identity->path) == 0)
        return false;
    return graph->on_pipewire || strcmp(port->label, identity->label) != 0;
}

const struct port *identity_search(const struct identity *identity, const struct graph *graph,
                                   const char *name, enum likeness *likeness)
{
    *likeness = LIKENESS_SAME;
    if (!identity->label)
        return graph_find_name(graph, name);
    const struct port *port = find_match(identity, graph, likeness);
    if (port)
        return port;
    port = graph_find_name(graph, name);
    *likeness = port && is_other(identity, graph, port) ? LIKENESS_OTHER : LIKENESS_UNSURE;
    return port;
}

void identity_forget(struct identity *identity)
{
    free(identity->label);
    free(identity->path);
    words_free(&identity->twin_paths);
    *identity = (struct identity){0};
}
