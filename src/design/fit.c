/*
 * A real filter's squared magnitude is a ratio of polynomials in y = cos²(ω/2). What a skeleton
 * lacks is smooth, so a low-order ratio follows it. The ratio comes from Sanathanan and Koerner's
 * reweighted least squares, with Lawson's weights to level the error.
 */
#include "design/fit.h"

#include "design/numerics.h"

#include <gsl/gsl_poly.h>
#include <math.h>

enum { LOG_POINTS = 40, EDGE_POINTS = 48, BAND_POINTS = LOG_POINTS + EDGE_POINTS };
enum { LOOSE_POINTS = 12, POINTS = BAND_POINTS + LOOSE_POINTS };
enum { PLAIN_ROUNDS = 3, ROUNDS = 9 };

/* How far a correction may rise over the goal outside the band: 6 dB. */
static const double loose_limit = 4.0;

struct grid {
    const struct fit_goal *goal;
    const struct zpk *skeleton;
    double omega[POINTS];
    double y[POINTS];
    double remainder[POINTS]; /* divided by `scale` */
    double scale;
};

struct candidate {
    struct zpk correction;
    double error_db;
};

static double remainder_at(const struct grid *grid, double omega)
{
    return grid->goal->wanted(grid->goal->context, omega) / digital_power(grid->skeleton, omega) /
           grid->scale;
}

static double grid_omega(const struct fit_goal *goal, size_t index)
{
    const double low = goal->low_omega;
    const double high = goal->high_omega;
    if (index < LOG_POINTS)
        return log_spaced(low, high, index, LOG_POINTS + 1);
    if (index < BAND_POINTS) /* crowded towards the top, where the remainder bends most */
        return low + (high - low) * sin(M_PI_2 * (double)(index - LOG_POINTS + 1) / EDGE_POINTS);
    return high + (M_PI - high) * (double)(index - BAND_POINTS + 1) / LOOSE_POINTS;
}

static void fill_grid(struct grid *grid)
{
    grid->scale = 1;
    grid->scale = remainder_at(grid, grid->goal->low_omega);
    for (size_t i = 0; i < POINTS; i++) {
        grid->omega[i] = grid_omega(grid->goal, i);
        grid->y[i] = (1 + cos(grid->omega[i])) / 2;
        grid->remainder[i] = remainder_at(grid, grid->omega[i]);
    }
}

bool fit_factor(struct roots *roots, const double *coefficients, size_t degree)
{
    struct roots in_y;
    if (!roots_of_polynomial(&in_y, coefficients, degree))
        return false;
    for (size_t i = 0; i < in_y.count; i++) {
        /*
         * Solves z + 1/z = 2 cos ω. The root outside the unit circle is computed without
         * cancellation, and its reciprocal is the one inside.
         */
        const double complex cosine = 2 * in_y.at[i] - 1;
        const double complex inner = 1 / (cosine + csqrt(cosine - 1) * csqrt(cosine + 1));
        if (!(cabs(inner) < 1 - 1e-6))
            return false;
        if (cimag(cosine) == 0)
            roots_add(roots, creal(inner));
        else if (cimag(cosine) > 0)
            roots_add_pair(roots, inner);
    }
    return true;
}

/* A root close to the circle can hide a narrow peak or notch between the points of the grid. */
static double error_under_roots(const struct grid *grid, const struct zpk *correction,
                                const struct roots *roots)
{
    double worst_db = 0;
    for (size_t i = 0; i < roots->count; i++) {
        const double omega = fmax(fabs(carg(roots->at[i])), grid->goal->low_omega);
        const double ratio = digital_power(correction, omega) / remainder_at(grid, omega);
        if (omega <= grid->goal->high_omega)
            worst_db = fmax(worst_db, fabs(10 * log10(ratio)));
        else if (ratio > loose_limit && cabs(roots->at[i]) > 0.9)
            return HUGE_VAL;
    }
    return worst_db;
}

/* Sets the gain that centres the error, and measures what is left. */
static void judge(const struct grid *grid, struct candidate *candidate)
{
    struct zpk *correction = &candidate->correction;
    double lowest = HUGE_VAL;
    double highest = 0;
    correction->gain = 1;
    for (size_t i = 0; i < BAND_POINTS; i++) {
        const double ratio = digital_power(correction, grid->omega[i]) / grid->remainder[i];
        lowest = fmin(lowest, ratio);
        highest = fmax(highest, ratio);
    }
    correction->gain = pow(lowest * highest, -0.25);
    candidate->error_db = fmax(5 * log10(highest / lowest),
                               fmax(error_under_roots(grid, correction, &correction->poles),
                                    error_under_roots(grid, correction, &correction->zeros)));
}

/* One linear step: above(y) - remainder × below(y) = 0, with below(1) = 1. */
static bool solve_ratio(const struct grid *grid, const double *weights, size_t order, double *above,
                        double *below)
{
    struct equations equations = {.count = POINTS, .unknowns = 2 * order + 1};
    for (size_t i = 0; i < POINTS; i++) {
        const double weight = weights[i] / fabs(gsl_poly_eval(below, (int)order + 1, grid->y[i]));
        double power = 1;
        for (size_t k = 0; k <= order; k++) {
            equations.rows[i][k] = weight * power / grid->remainder[i];
            if (k > 0)
                equations.rows[i][order + k] = weight * (1 - power);
            power *= grid->y[i];
        }
        equations.sides[i] = weight;
    }
    double solution[MAX_UNKNOWNS];
    if (!equations_solve(&equations, solution))
        return false;
    above[0] = solution[0];
    below[0] = 1;
    for (size_t k = 1; k <= order; k++) {
        above[k] = solution[k];
        below[k] = solution[order + k];
        below[0] -= below[k];
    }
    return true;
}

static void try_order(const struct grid *grid, size_t order, double loose_weight,
                      struct candidate *best)
{
    double above[MAX_FIT_ORDER + 1] = {1};
    double below[MAX_FIT_ORDER + 1] = {1};
    double weights[POINTS];
    for (size_t i = 0; i < POINTS; i++)
        weights[i] = i < BAND_POINTS ? 1 : loose_weight;
    for (int round = 1; round <= ROUNDS && best->error_db > grid->goal->error_db; round++) {
        if (!solve_ratio(grid, weights, order, above, below))
            return;
        if (round < PLAIN_ROUNDS)
            continue;
        struct candidate candidate = {.error_db = HUGE_VAL};
        if (fit_factor(&candidate.correction.zeros, above, order) &&
            fit_factor(&candidate.correction.poles, below, order))
            judge(grid, &candidate);
        if (candidate.error_db < best->error_db)
            *best = candidate;
        if (!(candidate.error_db < 4 * grid->goal->error_db))
            return; /* too far from the goal for reweighting to reach it */
        double errors[BAND_POINTS];
        for (size_t i = 0; i < BAND_POINTS; i++)
            errors[i] =
                digital_power(&candidate.correction, grid->omega[i]) / grid->remainder[i] - 1;
        reweigh(weights, errors, BAND_POINTS);
    }
}

void fit_correct(struct zpk *skeleton, const struct fit_goal *goal)
{
    /*
     * Weights for the points outside the band. More weight keeps the roots away from the unit
     * circle, but costs accuracy inside the band.
     */
    static const double loose_weights[] = {3e-4, 1e-5, 3e-3};
    struct grid grid = {.goal = goal, .skeleton = skeleton};
    fill_grid(&grid);
    struct candidate best = {0};
    judge(&grid, &best);
    for (size_t i = 0; i < sizeof loose_weights / sizeof *loose_weights; i++) {
        for (size_t order = 1; order <= goal->max_order; order++)
            try_order(&grid, order, loose_weights[i], &best);
    }
    best.correction.gain *= sqrt(grid.scale);
    zpk_multiply(skeleton, &best.correction);
}
