/* Reports to systemd, if it is listening. The control thread. */
#pragma once

#include "base/error.h"

#include <ev.h>

/* The watchdog is fed from `loop`, so it bites when that stops turning. */
void systemd_start(struct ev_loop *loop);
void systemd_notify(const char *format, ...) PRINTF_LIKE(1, 2);
void systemd_flush(void);
