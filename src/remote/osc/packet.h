/* Takes an OSC packet apart into messages. */
#pragma once

#include "base/error.h"

#include <stddef.h>

enum { OSC_MOST_BYTES = 4096 };

enum osc_argument { OSC_NONE, OSC_NUMBER, OSC_TEXT, OSC_UNFIT };

/* Its strings are only lent. */
struct osc_message {
    const char *address;
    bool early;                 /* its bundle is for a later time */
    enum osc_argument argument; /* unfit if damaged, of another type, or more than one */
    double number;
    const char *text;
};

/* Passes on each message that has an address. `unix_seconds` is now. False if any is damaged. */
bool osc_packet_read(const void *bytes, size_t size, double unix_seconds,
                     void (*take)(void *owner, const struct osc_message *message), void *owner);

/* The argument as a finite number, however it came. */
bool osc_message_number(const struct osc_message *message, double *number, struct error *error);
