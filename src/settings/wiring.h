/* Which ports each output feeds. Zeroed, it is empty. One thread at a time. */
#pragma once

#include "base/error.h"

#include <stddef.h>

enum { MAX_WIRES = 1024, MAX_PORT_NAME_BYTES = 319 };

struct wire {
    size_t output; /* from 0 */
    char *port;
};

struct wiring {
    size_t count;
    struct wire *wires; /* in the order that they were named */
};

/* The wire's index, or `count` if there is none. */
size_t wiring_find(const struct wiring *wiring, size_t output, const char *port);

/* Adding a wire that is already there changes nothing. */
void wiring_add(struct wiring *wiring, size_t output, const char *port);

/* Whether both have the same wires in the same order. */
bool wiring_equal(const struct wiring *a, const struct wiring *b);

/* With NULL, removes all of the output's wires. */
void wiring_remove(struct wiring *wiring, size_t output, const char *port);

struct wiring wiring_copy(const struct wiring *wiring);
void wiring_free(struct wiring *wiring);
