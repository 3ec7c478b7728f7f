/*
 * The output power and typical states of a filter that has been fed unit white noise for ever. They
 * set its level and let it start without a transient. Any thread but the audio thread.
 */
#pragma once

#include "design/stages.h"

struct steady_state {
    double power; /* of the output */
    size_t count; /* of states, stage after stage */
    /* count × count. This times independent unit Gaussians is a typical set of states. */
    double *spread;
};

/* False if the filter is not stable. Free `spread` either way. */
bool steady_state_solve(struct steady_state *steady, const struct stages *stages);
