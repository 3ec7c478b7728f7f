/*
 * A sound level meter for each input, all on a thread of their own. These functions are for the
 * control thread, which never waits for that one.
 */
#pragma once

#include "analysis/meter/meter.h"
#include "daemon/core/hearing.h"
#include "engine/tap.h"

struct meters;

struct input_reading {
    struct meter_reading levels;
    uint64_t lost;  /* cycles, since the last reset */
    bool unplugged; /* it has lost its source, so the levels stand still */
};

struct meters_report {
    const struct input_reading *readings; /* one for each input */
    const char *omission;                 /* what the rate leaves out; empty for nothing */
};

struct meters *meters_new(struct taps *taps, size_t inputs, const struct kernel *kernel);

/* Up to 50 ms old, and valid until the next call. */
struct meters_report meters_report(struct meters *meters);

/* The totals begin anew with the next cycle. */
void meters_reset(struct meters *meters);

/* That input's meter begins anew once the wiring that is about to be ordered is in place. */
void meters_expect_source(struct meters *meters, size_t input);

/* Makes them look at once, and then more often, for a limit. */
void meters_hurry(struct meters *meters, bool hurry);

/*
 * Brings `hearing` up to date. An input starts as one that has heard nothing whenever other ports
 * come to feed it.
 */
void meters_hear(struct meters *meters, const struct server_view *view, struct hearing *hearing);
