/* Passes what the core reports on to clients, the log and systemd. The control thread. */
#pragma once

#include "daemon/control/clients.h"

struct events;

struct events *events_new(void);

/* For supervisor_new. */
struct core_events events_of_core(struct events *events);

/* Call before the first event. */
void events_begin(struct events *events, const struct supervisor *supervisor,
                  struct clients *clients);
