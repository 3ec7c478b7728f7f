#include "design/zpk.h"

#include "design/numerics.h"

#include <assert.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_poly.h>
#include <math.h>

void roots_add(struct roots *roots, double complex root)
{
    assert(roots->count < MAX_ROOTS);
    roots->at[roots->count++] = root;
}

void roots_add_pair(struct roots *roots, double complex root)
{
    roots_add(roots, root);
    roots_add(roots, conj(root));
}

void roots_sort(struct roots *roots, double origin)
{
    /* An insertion sort, since only a stable one keeps conjugates together. */
    for (size_t i = 1; i < roots->count; i++) {
        const double complex root = roots->at[i];
        const double distance = squared_magnitude(root - origin);
        size_t place = i;
        for (; place > 0 && squared_magnitude(roots->at[place - 1] - origin) > distance; place--)
            roots->at[place] = roots->at[place - 1];
        roots->at[place] = root;
    }
}

/* Adds roots given as real and imaginary parts in turn, moved by `shift`. */
static void add_packed(struct roots *roots, const double *packed, size_t count, double shift)
{
    for (size_t i = 0; i < count; i++) {
        if (packed[2 * i + 1] == 0)
            roots_add(roots, packed[2 * i] + shift);
        else if (packed[2 * i + 1] > 0)
            roots_add_pair(roots, complex_of(packed[2 * i] + shift, packed[2 * i + 1]));
    }
}

bool roots_of_polynomial(struct roots *roots, const double *coefficients, size_t degree)
{
    roots->count = 0;
    if (!all_finite(coefficients, degree + 1))
        return false;
    while (degree > 0 && coefficients[degree] == 0)
        degree--;
    if (degree == 0)
        return true;
    numerics_start();
    double packed[2 * MAX_ROOTS];
    gsl_poly_complex_workspace *work = gsl_poly_complex_workspace_alloc(degree + 1);
    const bool found = work && gsl_poly_complex_solve(coefficients, degree + 1, work, packed) == 0;
    gsl_poly_complex_workspace_free(work);
    if (found)
        add_packed(roots, packed, degree, 0);
    return found && roots->count == degree;
}

void zpk_multiply(struct zpk *product, const struct zpk *factor)
{
    for (size_t i = 0; i < factor->zeros.count; i++)
        roots_add(&product->zeros, factor->zeros.at[i]);
    for (size_t i = 0; i < factor->poles.count; i++)
        roots_add(&product->poles, factor->poles.at[i]);
    product->gain *= factor->gain;
}

static double power_at(const struct zpk *zpk, double complex point)
{
    double above = 1;
    double below = 1;
    for (size_t i = 0; i < zpk->zeros.count; i++)
        above *= squared_magnitude(point - zpk->zeros.at[i]);
    for (size_t i = 0; i < zpk->poles.count; i++)
        below *= squared_magnitude(point - zpk->poles.at[i]);
    return zpk->gain * zpk->gain * (above / below);
}

double analog_power(const struct zpk *analog, double hz)
{
    return power_at(analog, complex_of(0, hz));
}

double digital_power(const struct zpk *digital, double omega)
{
    return power_at(digital, complex_of(cos(omega), sin(omega)));
}

/* The zeros are the poles of the inverse system: the eigenvalues of A - B C / D. */
bool bank_to_zpk(const struct bank *bank, struct zpk *digital)
{
    const size_t count = bank->count;
    *digital = (struct zpk){.gain = bank->direct};
    for (size_t i = 0; i < count; i++) {
        digital->gain += bank->weights[i];
        roots_add(&digital->poles, bank->poles[i]);
    }
    /*
     * The identity is subtracted here and added back to the roots, so that zeros close to 1 keep
     * their precision.
     */
    double inverse[MAX_LISTED_ROOTS * MAX_LISTED_ROOTS] = {0};
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < count; j++)
            inverse[i * count + j] = -bank->weights[j] * bank->poles[j] / digital->gain;
        inverse[i * count + i] += bank->poles[i] - 1;
    }
    if (!all_finite(inverse, count * count))
        return false;
    numerics_start();
    double packed[2 * MAX_LISTED_ROOTS];
    gsl_matrix_view matrix = gsl_matrix_view_array(inverse, count, count);
    gsl_vector_complex_view values = gsl_vector_complex_view_array(packed, count);
    gsl_eigen_nonsymm_workspace *work = gsl_eigen_nonsymm_alloc(count);
    if (!work)
        return false;
    gsl_eigen_nonsymm_params(0, 1, work);
    const bool found = gsl_eigen_nonsymm(&matrix.matrix, &values.vector, work) == 0;
    gsl_eigen_nonsymm_free(work);
    if (found)
        add_packed(&digital->zeros, packed, count, 1);
    return found;
}
