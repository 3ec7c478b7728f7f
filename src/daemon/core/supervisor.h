/* Watches the server and the audio thread, and acts on what they do. The control thread. */
#pragma once

#include "daemon/daemon.h"

struct monitor *monitor_new(struct daemon *daemon);

/* For the link to send when its report changes. */
ev_async *monitor_wake(struct monitor *monitor);

/* For the host to call when its state changes. `context` is the daemon. */
void monitor_host_changed(void *context);

/* Reads the link's report now. */
void monitor_refresh(struct daemon *daemon);

/* Tells watchers, the log and systemd of a new state or problem. */
void monitor_announce(struct daemon *daemon);
