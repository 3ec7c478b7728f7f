#include "engine/transform.h"

#include "base/memory.h"

#include <pthread.h>

/* FFTW's planner is for one thread at a time. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

size_t largest_prime_factor(size_t number)
{
    for (size_t factor = 2; factor * factor <= number;) {
        if (number % factor == 0)
            number /= factor;
        else
            factor++;
    }
    return number;
}

/*
 * A bound on what FFTW allocates for the two plans and while it runs them. Version 3.3.10 takes up
 * to 19 bytes a sample, and up to 82 where a large prime factor needs Rader's or Bluestein's
 * method.
 */
static size_t working_bytes(size_t length)
{
    return 20 * length + size_min(160 * largest_prime_factor(length), 75 * length);
}

bool transform_init_for(struct transform *transform, size_t length, enum ways ways,
                        struct error *error)
{
    *transform = (struct transform){.length = length, .bin_count = length / 2 + 1};
    transform->bins = fftw_alloc_complex(transform->bin_count);
    transform->samples = (double *)transform->bins;
    if (!transform->bins || !memory_has_room(working_bytes(length))) {
        fftw_free(transform->bins);
        *transform = (struct transform){0};
        return FAIL(error, ERROR_FAILED,
                    "not enough memory for a transform of %zu samples, which needs %zu MB", length,
                    1 + (working_bytes(length) + length * sizeof(double)) / 1000000);
    }
    pthread_mutex_lock(&planner);
    /* Estimated plans are the same on each run, so a seed gives the same samples. */
    if (ways == BOTH_WAYS)
        transform->forward =
            fftw_plan_dft_r2c_1d((int)length, transform->samples, transform->bins, FFTW_ESTIMATE);
    transform->inverse =
        fftw_plan_dft_c2r_1d((int)length, transform->bins, transform->samples, FFTW_ESTIMATE);
    pthread_mutex_unlock(&planner);
    return true;
}

bool transform_init(struct transform *transform, size_t length, struct error *error)
{
    return transform_init_for(transform, length, BOTH_WAYS, error);
}

void transform_free(struct transform *transform)
{
    if (!transform->bins)
        return;
    pthread_mutex_lock(&planner);
    if (transform->forward)
        fftw_destroy_plan(transform->forward);
    fftw_destroy_plan(transform->inverse);
    pthread_mutex_unlock(&planner);
    fftw_free(transform->bins);
    *transform = (struct transform){0};
}
