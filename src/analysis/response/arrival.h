/* Finds the first arrival in an impulse response. Any thread but the audio thread. */
#pragma once

#include "engine/transform.h"

struct arrival {
    double tap;      /* with its fraction; NaN if the response is empty */
    double body_tap; /* the top of its whole pulse, with any reflection that runs into it */
    bool rough;      /* the band is so narrow that a reflection can move it by milliseconds */
};

/* Of the response with this spectrum, within its first `taps`. The transform is scratch. */
struct arrival arrival_find(struct transform *transform, const double complex *spectrum,
                            size_t taps, double rate_hz);
