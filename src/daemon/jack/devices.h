/*
 * Asks PipeWire itself which device is behind each port, and at what rate that runs. Its JACK names
 * and aliases come from a card's model and number, while a node's own name holds the serial number.
 * The session thread.
 */
#pragma once

#include "base/text.h"

#include <jack/types.h>

struct devices;

/*
 * Empty if PipeWire does not answer, or if hissd was built without its headers. May block for 2 s.
 */
struct devices *devices_read(const char *server_name);

/* The name of the port's node, or NULL. */
const char *devices_find(const struct devices *devices, jack_uuid_t port);

/* The rate that the port's node is opened at, or 0 while it is not. */
unsigned devices_rate(const struct devices *devices, jack_uuid_t port);

void devices_free(struct devices *devices);
