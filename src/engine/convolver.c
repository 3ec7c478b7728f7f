#include "engine/convolver.h"

#include "base/memory.h"
#include "design/irvine.h"
#include "engine/kernel.h"
#include "engine/transform.h"

#include <stdlib.h>
#include <string.h>

struct convolver {
    struct transform transform;
    size_t tap_count;
    double complex *response;
    double *tails; /* tap_count for each stream */
};

struct convolver *convolver_new(double rate_hz, double gain, size_t streams, struct error *error)
{
    struct convolver *convolver = memory_new(1, sizeof *convolver);
    struct transform *transform = &convolver->transform;
    convolver->tap_count = convolution_length(rate_hz);
    size_t length = CHUNK_FRAMES;
    while (length < 2 * convolver->tap_count + CHUNK_FRAMES)
        length *= 2;
    convolver->response = calloc(length / 2 + 1, sizeof *convolver->response);
    convolver->tails = calloc(streams * convolver->tap_count, sizeof *convolver->tails);
    if (!convolver->response || !convolver->tails || !transform_init(transform, length, error)) {
        error_set(error, ERROR_FAILED, "design=convolution: no memory for %zu channels", streams);
        convolver_free(convolver);
        return NULL;
    }
    for (size_t i = 0; i < length; i++)
        transform->samples[i] =
            i < convolver->tap_count ? convolution_tap(i, rate_hz) * gain / (double)length : 0;
    fftw_execute(transform->forward);
    memcpy(convolver->response, transform->bins, transform->bin_count * sizeof *transform->bins);
    return convolver;
}

void convolver_free(struct convolver *convolver)
{
    if (!convolver)
        return;
    transform_free(&convolver->transform);
    free(convolver->response);
    free(convolver->tails);
    free(convolver);
}

size_t convolver_block_frames(const struct convolver *convolver)
{
    return (convolver->transform.length - convolver->tap_count) / CHUNK_FRAMES * CHUNK_FRAMES;
}

static void run_block(struct convolver *convolver, double *tail, float *samples, size_t count)
{
    struct transform *transform = &convolver->transform;
    for (size_t i = 0; i < transform->length; i++)
        transform->samples[i] = i < count ? (double)samples[i] : 0;
    fftw_execute(transform->forward);
    for (size_t k = 0; k < transform->bin_count; k++)
        transform->bins[k] *= convolver->response[k];
    fftw_execute(transform->inverse);
    for (size_t i = 0; i < convolver->tap_count; i++)
        transform->samples[i] += tail[i];
    for (size_t i = 0; i < count; i++)
        samples[i] = (float)transform->samples[i];
    memcpy(tail, transform->samples + count, convolver->tap_count * sizeof *tail);
}

void convolver_run(struct convolver *convolver, size_t stream, float *samples, size_t count)
{
    const size_t block = convolver_block_frames(convolver);
    for (size_t done = 0; done < count; done += block)
        run_block(convolver, convolver->tails + stream * convolver->tap_count, samples + done,
                  size_min(block, count - done));
}
