/* Recognises a port that went away when it returns, since names move. The session thread. */
#pragma once

#include "daemon/jack/graph.h"

/* Zeroed, it knows no port yet. */
struct identity {
    char *label;
    char *path;
    uint64_t newest_id;      /* ports up to this id were there beside it, so they are others */
    struct words twin_paths; /* of the ports that have had its label while it was there */
};

enum likeness { LIKENESS_SAME, LIKENESS_UNSURE, LIKENESS_OTHER };

/* Call on each reading of the graph that has the port. */
void identity_observe(struct identity *identity, const struct graph *graph,
                      const struct port *port);

/* The port that has returned, else the one that `name` now leads to, else NULL. */
const struct port *identity_search(const struct identity *identity, const struct graph *graph,
                                   const char *name, enum likeness *likeness);

void identity_forget(struct identity *identity);
