#include "design/steady.h"

#include "base/memory.h"
#include "design/numerics.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* All stages as one system, with `change` = A - I. */
struct system {
    size_t count;
    double *change;
    double *input;
    double *output;
    double direct;
};

static void add_stage(struct system *system, const struct stage *stage, size_t first)
{
    const size_t count = system->count;
    for (size_t i = 0; i < 2 * stage->mode_count; i++) {
        const struct mode *mode = &stage->modes[i / 2];
        double *row = &system->change[(first + i) * count];
        for (size_t j = 0; j < first; j++)
            row[j] = mode->input[i % 2] * system->output[j];
        memcpy(&row[first + i - i % 2], mode->change[i % 2], sizeof mode->change[0]);
        system->input[first + i] = mode->input[i % 2] * system->direct;
        system->output[first + i] = mode->output[i % 2];
    }
    for (size_t j = 0; j < first; j++)
        system->output[j] *= stage->direct;
    system->direct *= stage->direct;
}

/* out = left × right + keep × out */
static void multiply(double *out, const double *left, const double *right, size_t count,
                     double keep)
{
    const int n = (int)count;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, left, n, right, n, keep, out,
                n);
}

/* Replaces a square matrix with a lower triangle that has the same product with its transpose. */
static void compress(double *factor, const double *added, size_t count, double *work)
{
    /* QR of the two transposes, one above the other. */
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < count; j++) {
            work[j * count + i] = factor[i * count + j];
            work[(count + j) * count + i] = added[i * count + j];
        }
    }
    gsl_matrix_view tall = gsl_matrix_view_array(work, 2 * count, count);
    gsl_vector_view reflectors = gsl_vector_view_array(work + 2 * count * count, count);
    gsl_linalg_QR_decomp(&tall.matrix, &reflectors.vector);
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < count; j++)
            factor[i * count + j] = j <= i ? work[j * count + i] : 0;
    }
}

/*
 * The covariance solves Lyapunov's equation P = A P A' + B B'. Smith's method sums its series,
 * doubling the span at each step. Working on the factor of P keeps twice the digits.
 */
static bool sum_covariance(struct system *system, double *factor)
{
    enum { MAX_DOUBLINGS = 48 };
    const size_t count = system->count;
    const size_t cells = count * count;
    double *added = memory_new(4 * cells, sizeof *added);
    double *work = added + cells;
    for (size_t i = 0; i < count; i++)
        factor[i * count] = system->input[i];
    bool settled = false;
    for (int step = 0; step < MAX_DOUBLINGS && !settled; step++) {
        memcpy(added, factor, cells * sizeof *added);
        multiply(added, system->change, factor, count, 1);
        compress(factor, added, count, work);
        memcpy(work, system->change, cells * sizeof *work);
        multiply(system->change, work, work, count, 2);
        settled = true;
        for (size_t i = 0; i < cells; i++)
            settled = settled && fabs(system->change[i] + (i % (count + 1) == 0)) < 1e-6;
    }
    free(added);
    return all_finite(factor, cells);
}

bool steady_state_solve(struct steady_state *steady, const struct stages *stages)
{
    const size_t count = stages_state_count(stages);
    *steady = (struct steady_state){.power = 1, .count = count};
    if (count == 0)
        return true;
    numerics_start();
    double *memory = memory_new(count * (count + 2), sizeof *memory);
    struct system system = {count, memory + 2 * count, memory, memory + count, 1};
    for (size_t i = 0, first = 0; i < stages->count; first += 2 * stages->items[i++].mode_count)
        add_stage(&system, &stages->items[i], first);
    steady->spread = memory_new(count * count, sizeof *steady->spread);
    const bool solved = sum_covariance(&system, steady->spread);
    steady->power = system.direct * system.direct;
    for (size_t j = 0; j < count; j++) {
        double part = 0;
        for (size_t i = 0; i < count; i++)
            part += system.output[i] * steady->spread[i * count + j];
        steady->power += part * part;
    }
    free(memory);
    return solved && isnormal(steady->power);
}
