/* What the benchmarks share. */
#pragma once

#include "base/clock.h"

#include <math.h>

/*
 * Nanoseconds for one call: the best of many batches, which leaves out what else the machine does.
 */
static inline double time_best(void (*call)(void *context), void *context)
{
    const double end = clock_seconds() + 0.1;
    double best = HUGE_VAL;
    for (int calls = 1; clock_seconds() < end;) {
        const double start = clock_seconds();
        for (int i = 0; i < calls; i++)
            call(context);
        const double seconds = clock_seconds() - start;
        if (seconds < 1e-4 && calls < 1 << 20)
            calls *= 2;
        else
            best = fmin(best, 1e9 * seconds / calls);
    }
    return best;
}
