/* Cuts a client's bytes into lines, and keeps them until their turn. The control thread. */
#pragma once

#include "base/text.h"

#include <stdint.h>

struct line {
    struct line *next;
    uint64_t ticket;
    const struct error *fault; /* NULL unless it cannot be a request */
    bool is_stop;
    size_t bytes;
    char text[];
};

/* Zeroed, it is empty. */
struct lines {
    struct text partial;
    bool begun;    /* it has had a line */
    bool is_http;  /* the first was an HTTP request, so all are dropped */
    bool skipping; /* the rest of a line that was too long */
    struct line *first;
    struct line *last;
    size_t bytes;
};

/* Returns the first of the lines that these bytes complete, or NULL. Empty ones are dropped. */
struct line *lines_add(struct lines *lines, const char *bytes, size_t count);

/* For the caller to free. NULL if there is none. */
struct line *lines_take(struct lines *lines);

void lines_free(struct lines *lines);
