/*
 * Fits a correction to a rough digital filter, the skeleton, so that its squared magnitude follows
 * a goal. Pure maths: any thread but the audio thread.
 */
#pragma once

#include "design/zpk.h"

struct fit_goal {
    /* The squared magnitude wanted at `omega` radians per sample. */
    double (*wanted)(const void *context, double omega);
    const void *context;
    double low_omega; /* the band where it must hold; above it, the fit is loose */
    double high_omega;
    double error_db;  /* stop at the lowest order that reaches this */
    size_t max_order; /* at most MAX_FIT_ORDER */
};

enum { MAX_FIT_ORDER = 10 };

/* Multiplies `skeleton` by the stable, minimum-phase correction that brings it nearest the goal. */
void fit_correct(struct zpk *skeleton, const struct fit_goal *goal);

/*
 * Adds the roots inside the unit circle of the filter whose squared magnitude is the polynomial
 * Σ coefficients[k] y^k in y = cos²(ω/2). False if that is zero anywhere.
 */
bool fit_factor(struct roots *roots, const double *coefficients, size_t degree);
