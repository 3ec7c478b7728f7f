#include "design/irvine.h"

#include "design/curves.h"

#include <assert.h>
#include <math.h>

static const double series_ohms = 5600;
static const struct {
    double ohms;
    double farads;
} shunts[LADDER_ORDER] = {{2700, 1e-6}, {820, 0.316e-6}, {270, 0.1e-6}, {0, 0.05e-6}};

static const double decay_per_second = 8 * M_PI;

/* The product of s × impedance over the shunts, but for `left_out`. */
static void shunt_product(double product[LADDER_ORDER + 1], size_t left_out)
{
    for (size_t k = 0; k <= LADDER_ORDER; k++)
        product[k] = k == 0;
    for (size_t i = 0; i < LADDER_ORDER; i++) {
        if (i == left_out)
            continue;
        for (size_t k = LADDER_ORDER; k > 0; k--)
            product[k] = product[k] / shunts[i].farads + product[k - 1] * shunts[i].ohms;
        product[0] /= shunts[i].farads;
    }
}

/* A voltage divider: the series resistor over the four shunts in parallel. */
void ladder_polynomials(double above[LADDER_ORDER + 1], double below[LADDER_ORDER + 1])
{
    shunt_product(above, LADDER_ORDER);
    shunt_product(below, LADDER_ORDER);
    for (size_t i = 0; i < LADDER_ORDER; i++) {
        double others[LADDER_ORDER + 1];
        shunt_product(others, i);
        for (size_t k = 0; k < LADDER_ORDER; k++)
            below[k + 1] += series_ohms * others[k];
    }
}

static void solve_in_hz(struct roots *roots, const double polynomial[LADDER_ORDER + 1])
{
    const bool found = roots_of_polynomial(roots, polynomial, LADDER_ORDER);
    assert(found);
    (void)found;
    for (size_t i = 0; i < roots->count; i++)
        roots->at[i] /= 2 * M_PI;
    roots_sort(roots, 0);
}

struct zpk ladder_curve(void)
{
    double above[LADDER_ORDER + 1];
    double below[LADDER_ORDER + 1];
    ladder_polynomials(above, below);
    struct zpk analog = {0};
    solve_in_hz(&analog.zeros, above);
    solve_in_hz(&analog.poles, below);
    curve_normalise(&analog);
    return analog;
}

double convolution_tap(size_t index, double rate_hz)
{
    const double seconds = (double)index / rate_hz;
    return index == 0 ? 0 : 3 * exp(-decay_per_second * seconds) / sqrt(M_PI * seconds) / rate_hz;
}

/* The tail beyond t holds erfc(sqrt(8π t)) of the sum. */
size_t convolution_length(double rate_hz)
{
    return (size_t)ceil(0.68 * rate_hz);
}

double convolution_ideal_power(double hz)
{
    return 9 / hypot(2 * M_PI * hz, decay_per_second);
}

/*
 * By Poisson's summation, Σ exp(-u n) / sqrt(n) = sqrt(π/u) + ζ(1/2) + Σ sqrt(π) × (the aliases
 * (u ± 2πjk)^(-1/2), less their values at u = 0). The sum over k ends with its integral.
 */
double convolution_power(double hz, double rate_hz)
{
    enum { ALIASES = 24 };
    static const double zeta_of_half = -1.4603545088095868;
    const double complex u = complex_of(decay_per_second, 2 * M_PI * hz) / rate_hz;
    const double complex step = complex_of(0, 2 * M_PI);
    double complex sum = 1 / csqrt(u);
    for (int k = 1; k <= ALIASES; k++)
        sum += 1 / csqrt(u + k * step) + 1 / csqrt(u - k * step) - 1 / sqrt(M_PI * k);
    const double last = ALIASES + 0.5;
    sum += 2 * (csqrt(u - last * step) - csqrt(u + last * step)) / step + 2 * sqrt(last / M_PI);
    return 9 / (M_PI * rate_hz) * squared_magnitude(sqrt(M_PI) * sum + zeta_of_half);
}
