/* The stream of one client's `capture`. hiss-protocol(7) has its form. The control thread. */
#pragma once

#include "daemon/core/supervisor.h"

/* The meters and `calibrate` have a tap each. */
enum { MAX_CAPTURES = MAX_TAPS - 2, MAX_CAPTURED_SIGNALS = 32 };

struct capture;

/* For MAX_CAPTURES at a time. Adds the lines of the reply, or nothing if it fails and gives NULL.
 */
struct capture *capture_new(const struct supervisor *supervisor, const struct words *request,
                            struct text *out, struct error *error);
void capture_free(struct capture *capture);

/*
 * Adds blocks while `out` is short, and returns true if more are waiting. What a client leaves
 * unread for too long becomes a gap.
 */
bool capture_pull(struct capture *capture, struct text *out);
