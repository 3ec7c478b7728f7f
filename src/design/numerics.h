/*
 * Numerical helpers for the filter designs, some of them over GSL. Any thread but the audio thread.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MAX_EQUATIONS = 160, MAX_UNKNOWNS = 24 };

struct equations {
    size_t count;
    size_t unknowns;
    double rows[MAX_EQUATIONS][MAX_UNKNOWNS];
    double sides[MAX_EQUATIONS];
};

/* Makes GSL return its errors instead of aborting, unless the program has its own handler. */
void numerics_start(void);

bool all_finite(const double *values, size_t count);

/* Least squares. Overwrites the rows. */
bool equations_solve(struct equations *equations, double *solution);

/* Lawson's step towards the least maximum error: weights grow where the errors are large. */
void reweigh(double *weights, const double *errors, size_t count);

/* Point `index` of `count` from `low` to `high`, both included, in equal ratios. */
double log_spaced(double low, double high, size_t index, size_t count);
