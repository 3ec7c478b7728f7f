/*
 * Requests that are done, and are answered in order once the audio thread and the wiring have what
 * they changed. The control thread.
 */
#pragma once

#include "daemon/core/request.h"

/* Zeroed, it is empty. */
struct replies {
    struct requests list;
    size_t snapshots; /* those that will tell the state of their moment: `status` and `watch` */
};

/* Takes over the request. `change` is what the audio thread must have heard: 0 for nothing. */
void replies_add(struct replies *replies, struct request *request, uint64_t change,
                 const struct server_view *view, double now);

/* The next request to answer, which the caller frees, or NULL. */
struct request *replies_take(struct replies *replies, uint64_t heard,
                             const struct server_view *view, double now);
