/* Counts events, to limit how many a second may have. */
#pragma once

#include "base/clock.h"

#include <stdbool.h>

/* Zeroed, nothing has been taken. */
struct allowance {
    double began_at;
    unsigned taken;
};

static inline bool allowance_take(struct allowance *allowance, unsigned per_second)
{
    const double now = clock_seconds();
    if (now >= allowance->began_at + 1)
        *allowance = (struct allowance){now, 0};
    allowance->taken += allowance->taken <= per_second;
    return allowance->taken <= per_second;
}
