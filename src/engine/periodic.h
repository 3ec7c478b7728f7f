/* Periodic noise by the Fourier method. Slow: for a worker thread. */
#pragma once

#include "design/filter.h"

/* The most samples in the periods of all independent outputs together: 64 MiB. */
enum { MAX_TABLE_SAMPLES = 16777216 };

/* Is told often what share of a build is done, as an estimate that never falls. False abandons it.
 */
struct onlooker {
    bool (*carry_on)(void *context, double share);
    void *context;
};

struct periodic_request {
    const struct filter *filter;
    size_t frames;
    size_t streams;
    double crest_db; /* 0 to keep the crest that the random phases give */
    uint64_t seed;
    const struct onlooker *onlooker; /* may be NULL */
};

/* One period for each stream in turn, each with an RMS of 1. NULL on failure. */
float *periodic_build(const struct periodic_request *request, struct error *error);
