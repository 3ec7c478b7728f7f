/* Which ports each output feeds. Zeroed, it is empty. One thread at a time. */
#pragma once

#include "base/error.h"
#include "design/spec.h"

#include <stddef.h>

enum { MAX_WIRES = 1024, MAX_PORT_NAME_BYTES = 319 };

/* Where one number must tell any of hissd's ports, the inputs follow the outputs. */
enum { MAX_INPUTS = 64, FIRST_INPUT = MAX_CHANNELS, MAX_OWN_PORTS = FIRST_INPUT + MAX_INPUTS };

struct wire {
    size_t output; /* from 0, or an input from FIRST_INPUT */
    char *port;
};

struct wiring {
    size_t count;
    struct wire *wires; /* in the order that they were named */
};

enum { WIRE_NAME_BYTES = 32 };

/* Returns the setting that holds its wires, such as connect.2 or source.1, in `name`. */
const char *wire_setting(size_t output, char name[WIRE_NAME_BYTES]);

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
