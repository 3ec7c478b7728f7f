/* Those who are told by OSC what hissd does. */
#pragma once

#include "remote/address.h"
#include "remote/allowance.h"

#include <jansson.h>

enum { MAX_SUBSCRIBERS = 16 };

/* Set `fd`, and leave the rest zero. */
struct subscribers {
    int fd;
    struct subscriber {
        union address address;
        double until;
        json_t *told; /* the values that it has, by name */
    } items[MAX_SUBSCRIBERS];
    struct allowance errors;
};

/* For a minute. It is told everything anew. */
bool subscribers_add(struct subscribers *subscribers, const union address *address,
                     struct error *error);

/* Sends what has changed in a state of the view. Returns whether there are any subscribers. */
bool subscribers_tell(struct subscribers *subscribers, const json_t *state);

/* To all, and to `sender` too. */
void subscribers_tell_error(struct subscribers *subscribers, const union address *sender,
                            const char *text);
