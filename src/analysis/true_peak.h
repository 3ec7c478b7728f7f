/* The peak between the samples, by interpolating to eight times the rate. One thread. */
#pragma once

#include "analysis/prediction.h"

/* Zeroed, it has seen nothing. */
struct true_peak {
    double peak;  /* so far, away from the two ends */
    size_t count; /* of the samples at each end */
    float first[PREDICTION_BASIS];
    float last[PREDICTION_BASIS];
};

void true_peak_add(struct true_peak *meter, const float *samples, size_t count);

/*
 * Never below the largest sample. Silence lies beyond the two ends, but a tone or a curve that an
 * end cuts off is not blamed for the ringing of that cut.
 */
double true_peak_result(const struct true_peak *meter);
