/* Rounds samples to integers, with or without dither, and notices when that moves the level. */
#pragma once

#include "design/spec.h"

#include <stddef.h>
#include <stdint.h>

struct rounding {
    unsigned bits;
    size_t channels;
    bool dither;
    uint64_t random;
    struct energies { /* in steps, of the samples as they are clipped */
        double before;
        double after;
    } energies[MAX_CHANNELS];
};

/* Takes whole interleaved frames. The integers fill 32 bits from the top. */
void rounding_run(struct rounding *rounding, const float *samples, int *integers, size_t count);

/* Warns on stderr if any channel's level has moved by more than 0.1 dB. */
void rounding_warn(const struct rounding *rounding);
