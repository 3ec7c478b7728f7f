#include "analysis/prediction.h"

#include <string.h>

enum { MOST_ORDER = 16 };

/* Parts of the signal's power that the predictor misses. */
static const double foretold_error = 0.01;
static const double rounding_error = 1e-12;

/* Burg's method. Fills in the error filter, and returns the part of the power that it leaves. */
static double fit(const float *samples, double filter[MOST_ORDER + 1])
{
    double forward[PREDICTION_BASIS];
    double backward[PREDICTION_BASIS];
    for (size_t i = 0; i < PREDICTION_BASIS; i++)
        forward[i] = backward[i] = (double)samples[i];
    double error = 1;
    for (size_t order = 1; order <= MOST_ORDER && error > rounding_error; order++) {
        double cross = 0;
        double squares = 0;
        for (size_t i = order; i < PREDICTION_BASIS; i++) {
            cross += forward[i] * backward[i - 1];
            squares += forward[i] * forward[i] + backward[i - 1] * backward[i - 1];
        }
        const double reflection = squares > 0 ? -2 * cross / squares : 0;
        for (size_t i = PREDICTION_BASIS - 1; i >= order; i--) {
            backward[i] = backward[i - 1] + reflection * forward[i];
            forward[i] += reflection * backward[i - 1];
        }
        double before[MOST_ORDER + 1];
        memcpy(before, filter, sizeof before);
        for (size_t k = 1; k <= order; k++)
            filter[k] += reflection * before[order - k];
        error *= 1 - reflection * reflection;
    }
    return error;
}

bool prediction_continue(float *samples, size_t count)
{
    double filter[MOST_ORDER + 1] = {1};
    if (fit(samples, filter) > foretold_error)
        return false;
    for (size_t i = PREDICTION_BASIS; i < PREDICTION_BASIS + count; i++) {
        double next = 0;
        for (size_t k = 1; k <= MOST_ORDER; k++)
            next -= filter[k] * (double)samples[i - k];
        samples[i] = (float)next;
    }
    return true;
}
