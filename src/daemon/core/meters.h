/*
 * A sound level meter for each input, all on a thread of their own. These functions are for the
 * control thread, which never waits for that one.
 */
#pragma once

#include "analysis/meter/meter.h"
#include "daemon/core/hearing.h"
#include "engine/tap.h"

struct meters;

struct meters_report {
    const struct meter_reading *readings; /* one for each input */
    uint64_t lost;                        /* cycles, since the last reset */
    const char *omission;                 /* what the rate leaves out; empty for nothing */
};

struct meters *meters_new(struct taps *taps, size_t inputs, const struct kernel *kernel);

/* Up to 50 ms old, and valid until the next call. */
struct meters_report meters_report(struct meters *meters);

/* The totals begin anew with the next cycle. */
void meters_reset(struct meters *meters);

/* Makes them look twice as often, for a limit. */
void meters_hurry(struct meters *meters, bool hurry);

/*
 * Brings `hearing` up to date. `feeders` are as in the survey: an input starts as one that has
 * heard nothing whenever they change.
 */
void meters_hear(struct meters *meters, const uint64_t *feeders, struct hearing *hearing);
