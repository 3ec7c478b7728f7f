#include "design/numerics.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <pthread.h>

static void drop_default_handler(void)
{
    gsl_error_handler_t *own = gsl_set_error_handler_off();
    if (own)
        gsl_set_error_handler(own);
}

void numerics_start(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, drop_default_handler);
}

bool all_finite(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            return false;
    }
    return true;
}

bool equations_solve(struct equations *equations, double *solution)
{
    numerics_start();
    const size_t count = equations->count;
    const size_t unknowns = equations->unknowns;
    double reflector_data[MAX_UNKNOWNS];
    double residual_data[MAX_EQUATIONS];
    gsl_matrix_view rows =
        gsl_matrix_view_array_with_tda(equations->rows[0], count, unknowns, MAX_UNKNOWNS);
    gsl_vector_view sides = gsl_vector_view_array(equations->sides, count);
    gsl_vector_view reflectors = gsl_vector_view_array(reflector_data, unknowns);
    gsl_vector_view residual = gsl_vector_view_array(residual_data, count);
    gsl_vector_view result = gsl_vector_view_array(solution, unknowns);
    return gsl_linalg_QR_decomp(&rows.matrix, &reflectors.vector) == 0 &&
           gsl_linalg_QR_lssolve(&rows.matrix, &reflectors.vector, &sides.vector, &result.vector,
                                 &residual.vector) == 0 &&
           all_finite(solution, unknowns);
}

void reweigh(double *weights, const double *errors, size_t count)
{
    double largest = 1e-300;
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, fabs(errors[i]));
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        /* The offset keeps a point in the fit when its error happens to pass through zero. */
        weights[i] *= sqrt(fabs(errors[i]) / largest + 0.1);
        sum += weights[i];
    }
    for (size_t i = 0; i < count; i++)
        weights[i] *= (double)count / sum;
}

double log_spaced(double low, double high, size_t index, size_t count)
{
    return low * pow(high / low, (double)index / (double)(count - 1));
}
