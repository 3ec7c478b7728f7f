#include "daemon/jack/patchbay.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static void save_names(struct patchbay *patchbay, jack_client_t *client)
{
    const char **sources = jack_get_ports(client, NULL, NULL, JackPortIsOutput);
    for (size_t i = 0; sources && sources[i]; i++) {
        const jack_port_t *port = jack_port_by_name(client, sources[i]);
        const char **targets = port && !jack_port_is_mine(client, port)
                                   ? jack_port_get_all_connections(client, port)
                                   : NULL;
        for (size_t k = 0; targets && targets[k]; k++) {
            words_add(&patchbay->names, sources[i]);
            words_add(&patchbay->names, targets[k]);
        }
        jack_free(targets);
    }
    jack_free(sources);
}

static void save_own_links(struct patchbay *patchbay, const struct graph *graph)
{
    for (const struct port *port = graph->ports; port < graph->ports + graph->count; port++) {
        for (size_t c = 0; c < graph->process->channels; c++) {
            if (!port->fed_by.members[c])
                continue;
            patchbay->links =
                memory_resize(patchbay->links, patchbay->count + 1, sizeof *patchbay->links);
            patchbay->links[patchbay->count++] =
                (struct port_link){c, port->uuid, string_copy(port->name), string_copy(port->path)};
        }
    }
}

struct patchbay patchbay_save(const struct graph *graph)
{
    struct patchbay patchbay = {0};
    save_own_links(&patchbay, graph);
    if (!graph->on_pipewire)
        save_names(&patchbay, graph->client);
    return patchbay;
}

void patchbay_restore(const struct patchbay *patchbay, const struct graph *graph)
{
    for (size_t i = 0; i + 1 < patchbay->names.count; i += 2)
        jack_connect(graph->client, patchbay->names.items[i], patchbay->names.items[i + 1]);
    for (size_t i = 0; i < patchbay->count; i++) {
        const struct port_link *link = &patchbay->links[i];
        const struct port *port = graph->on_pipewire ? graph_find_uuid(graph, link->port)
                                                     : graph_find_name(graph, link->name);
        if (port && strcmp(port->path, link->path) == 0)
            graph_connect(graph, link->output, port);
    }
}

void patchbay_free(struct patchbay *patchbay)
{
    words_free(&patchbay->names);
    for (size_t i = 0; i < patchbay->count; i++) {
        free(patchbay->links[i].name);
        free(patchbay->links[i].path);
    }
    free(patchbay->links);
}
