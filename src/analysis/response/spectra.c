#include "analysis/response/spectra.h"

#include "base/memory.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

size_t spectra_length(size_t frames)
{
    static const size_t odd_parts[] = {1, 3, 5, 9, 15};
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < COUNT(odd_parts); i++) {
        size_t length = 2 * odd_parts[i];
        while (length < frames)
            length *= 2;
        best = size_min(best, length);
    }
    return best;
}

double spectra_taper(size_t frame, size_t frames, size_t edge_frames)
{
    const size_t inside = size_min(frame, frames - 1 - frame);
    if (inside >= edge_frames)
        return 1;
    return 0.5 - 0.5 * cos(M_PI * ((double)inside + 0.5) / (double)edge_frames);
}

void spectra_load(struct transform *transform, const float *samples, size_t frames,
                  size_t edge_frames)
{
    double mean = 0;
    for (size_t i = 0; i < frames; i++)
        mean += (double)samples[i];
    mean /= (double)frames;
    for (size_t i = 0; i < frames; i++)
        transform->samples[i] = ((double)samples[i] - mean) * spectra_taper(i, frames, edge_frames);
    memset(transform->samples + frames, 0, (transform->length - frames) * sizeof(double));
    fftw_execute(transform->forward);
}

double *spectra_powers(const struct transform *transform)
{
    double *powers = memory_new(transform->bin_count, sizeof *powers);
    for (size_t k = 0; k < transform->bin_count; k++) {
        const double complex bin = transform->bins[k];
        powers[k] = creal(bin) * creal(bin) + cimag(bin) * cimag(bin);
    }
    return powers;
}

size_t spectra_reach(struct reach reach, size_t bin)
{
    const double bins = reach.share * (double)bin;
    return (size_t)(bins > reach.least ? bins : reach.least) + 1;
}

/* The sums run down from the top, where most spectra are weakest, so that little is rounded off. */
double *spectra_smooth(const double *values, size_t count, struct reach reach)
{
    double *sums = memory_new(count + 1, sizeof *sums);
    double *means = memory_new(count, sizeof *means);
    for (size_t k = count; k-- > 0;)
        sums[k] = sums[k + 1] + values[k];
    for (size_t k = 0; k < count; k++) {
        const size_t side = spectra_reach(reach, k);
        const size_t first = k - size_min(k, side);
        const size_t end = size_min(count, k + side + 1);
        means[k] = (sums[first] - sums[end]) / (double)(end - first);
    }
    free(sums);
    return means;
}

void spectra_floor(const double *powers, size_t count, double *floors)
{
    double by_hertz = 0;
    double by_octave = 0;
    for (size_t k = 1; k < count; k++) {
        by_hertz = fmax(by_hertz, powers[k]);
        by_octave = fmax(by_octave, powers[k] * (double)k);
    }
    for (size_t k = 0; k < count; k++)
        floors[k] = 1e-5 * fmin(by_hertz, by_octave / (double)size_max(k, 1));
}

double spectra_median(double *values, size_t count)
{
    return gsl_stats_median(values, 1, count);
}
