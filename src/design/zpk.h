/* Transfer functions as zeros, poles and a gain. Pure maths: any thread but the audio thread. */
#pragma once

#include "design/spec.h"

#include <complex.h>

enum { MAX_ROOTS = 48 };

/* Real roots have an imaginary part of exactly 0. The others come with their conjugates. */
struct roots {
    size_t count;
    double complex at[MAX_ROOTS];
};

/*
 * Analog:  gain Π(jf - zero) / Π(jf - pole), with f and the roots in Hz.
 * Digital: gain Π(1 - zero/z) / Π(1 - pole/z).
 */
struct zpk {
    struct roots zeros;
    struct roots poles;
    double gain;
};

/* One-pole branches side by side: direct + Σ weight / (1 - pole/z). */
struct bank {
    size_t count;
    double poles[MAX_LISTED_ROOTS];
    double weights[MAX_LISTED_ROOTS];
    double direct;
};

static inline double complex complex_of(double real, double imaginary)
{
    return real + imaginary * (double complex)I;
}

static inline double squared_magnitude(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

void roots_add(struct roots *roots, double complex root);

/* Adds a complex root and its conjugate. */
void roots_add_pair(struct roots *roots, double complex root);

/* Orders by distance from `origin`, nearest first, with conjugates side by side. */
void roots_sort(struct roots *roots, double origin);

/* The roots of Σ coefficients[k] x^k. False if they cannot be found. */
bool roots_of_polynomial(struct roots *roots, const double *coefficients, size_t degree);

void zpk_multiply(struct zpk *product, const struct zpk *factor);

/* Squared magnitudes. `omega` is in radians per sample. */
double analog_power(const struct zpk *analog, double hz);
double digital_power(const struct zpk *digital, double omega);

/* The same transfer function as zeros and poles. False if they cannot be found. */
bool bank_to_zpk(const struct bank *bank, struct zpk *digital);
