/* Carries everyone's connections over a switch of the rate, which breaks them. The session thread.
 */
#pragma once

#include "daemon/jack/graph.h"

struct patchbay {
    struct words names; /* JACK2: all links, as pairs of names */
    size_t count;       /* PipeWire: only hissd's links are lost, and names change meanwhile */
    struct port_link {
        size_t output;
        jack_uuid_t port;
    } * links;
};

/* Both need a fresh reading of the graph, and may block. */
struct patchbay patchbay_save(const struct graph *graph);
void patchbay_restore(const struct patchbay *patchbay, const struct graph *graph);

void patchbay_free(struct patchbay *patchbay);
