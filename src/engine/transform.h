/* A real FFT in place, over FFTW. Any thread but the audio thread; one thread per transform. */
#pragma once

#include "base/error.h"

#include <complex.h>
#include <fftw3.h>

struct transform {
    size_t length;
    size_t bin_count;
    double *samples;
    double complex *bins; /* the same memory */
    fftw_plan forward;
    fftw_plan inverse; /* leaves the samples `length` times too large */
};

/* Planning a long transform takes more time than running it. */
enum ways { BOTH_WAYS, INVERSE_ONLY };

size_t largest_prime_factor(size_t number);

/* Fails if FFTW would lack the memory to plan it, or to run it now. */
bool transform_init(struct transform *transform, size_t length, struct error *error);
bool transform_init_for(struct transform *transform, size_t length, enum ways ways,
                        struct error *error);
void transform_free(struct transform *transform);
