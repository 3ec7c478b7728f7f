#include "engine/transform.h"

#include <pthread.h>

/* FFTW's planner is for one thread at a time. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

bool transform_init(struct transform *transform, size_t length, struct error *error)
{
    *transform = (struct transform){.length = length, .bin_count = length / 2 + 1};
    transform->bins = fftw_alloc_complex(transform->bin_count);
    transform->samples = (double *)transform->bins;
    if (!transform->bins)
        return FAIL(error, ERROR_FAILED, "no memory for a transform of %zu samples", length);
    pthread_mutex_lock(&planner);
    /* Estimated plans are the same on each run, so a seed gives the same samples. */
    transform->forward =
        fftw_plan_dft_r2c_1d((int)length, transform->samples, transform->bins, FFTW_ESTIMATE);
    transform->inverse =
        fftw_plan_dft_c2r_1d((int)length, transform->bins, transform->samples, FFTW_ESTIMATE);
    pthread_mutex_unlock(&planner);
    return true;
}

void transform_free(struct transform *transform)
{
    if (!transform->bins)
        return;
    pthread_mutex_lock(&planner);
    fftw_destroy_plan(transform->forward);
    fftw_destroy_plan(transform->inverse);
    pthread_mutex_unlock(&planner);
    fftw_free(transform->bins);
    *transform = (struct transform){0};
}
