/*
 * Carries everyone's connections over a switch of the rate, which breaks them. The session thread.
 */
#pragma once

#include "daemon/jack/graph.h"

struct patchbay {
    struct words names; /* other clients' links, as pairs of names; PipeWire keeps those */
    size_t count;       /* hissd's own, which return only to the same device */
    struct port_link {
        size_t output;
        jack_uuid_t port; /* PipeWire keeps this, and JACK2 the name */
        char *name;
        char *path;
    } * links;
};

/* Both need a fresh reading of the graph, and may block. */
struct patchbay patchbay_save(const struct graph *graph);
void patchbay_restore(const struct patchbay *patchbay, const struct graph *graph);

void patchbay_free(struct patchbay *patchbay);
