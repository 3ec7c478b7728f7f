/*
 * The open HTTP connections. A newcomer is never refused: it takes the place of the one of its kind
 * that has been idle longest. So no number of idle or nameless clients can keep a stop out.
 */
#pragma once

#include "remote/allowance.h"

#include <stddef.h>

/* Of those that have shown a token, and as many of those that have not. */
enum { MAX_GUESTS = 64 };

struct guest {
    struct guest *next;
    int fd;
    bool known;
    bool evicted;
    double active_at;
    struct allowance requests;
};

/* Zeroed, it is empty. */
struct guests {
    struct guest *first;
};

struct guest *guests_add(struct guests *guests, int fd);
void guests_remove(struct guests *guests, struct guest *guest);

/* For each request with a token. */
void guests_know(struct guests *guests, struct guest *guest);
