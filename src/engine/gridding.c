/* The window is Kaiser and Bessel's, shaped after Beatty, Nishimura and Pauly (2005). */
#include "engine/gridding.h"

#include "base/memory.h"

#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { TAPS = 14, PIECES = 512, LONGEST_QUICK_LENGTH = 1 << 17, LARGEST_QUICK_FACTOR = 1 << 14 };

/* For a grid that is at least 1.5 times finer. */
static const double beta = M_PI * TAPS * 2 / 3;

typedef double pair __attribute__((vector_size(16), aligned(8)));

/* The taps as parabolas, over one of PIECES parts of the way from one point of the grid to the
 * next. */
struct window_piece {
    pair terms[3][TAPS / 2];
};

/* Where a sample lies on the grid: at `point` + `rest` / length. Exact, so that no error builds up.
 */
struct place {
    size_t point;
    size_t rest;
};

static double window_at(double distance)
{
    const double share = 2 * distance / TAPS;
    return gsl_sf_bessel_I0(beta * sqrt(fmax(0, 1 - share * share)));
}

static void prepare_window(struct window_piece *window)
{
    for (size_t piece = 0; piece < PIECES; piece++) {
        for (size_t tap = 0; tap < TAPS; tap++) {
            const double start = (double)piece / PIECES + TAPS / 2.0 - 1 - (double)tap;
            const double first = window_at(start);
            const double middle = window_at(start + 0.5 / PIECES) - first;
            const double last = window_at(start + 1.0 / PIECES) - first;
            window[piece].terms[0][tap / 2][tap % 2] = first;
            window[piece].terms[1][tap / 2][tap % 2] = 4 * middle - last;
            window[piece].terms[2][tap / 2][tap % 2] = 2 * last - 4 * middle;
        }
    }
}

/* The window's spectrum is TAPS × sinh(z) / z, and z is so large that exp(-z) plays no part. */
static void prepare_boosts(struct gridding *gridding)
{
    for (size_t k = 0; k < gridding->bin_count; k++) {
        const double angle = M_PI * TAPS * (double)k / (double)gridding->grid.length;
        const double z = sqrt(beta * beta - angle * angle);
        gridding->boosts[k] = 2 * z * exp(-z) / TAPS;
    }
}

/* A power of two times 5, 6 or 8. */
static size_t grid_length(size_t length)
{
    size_t unit = 1;
    while (16 * unit < 3 * length)
        unit *= 2;
    return unit * (10 * unit >= 3 * length ? 5 : 12 * unit >= 3 * length ? 6 : 8);
}

static bool prepare_grid(struct gridding *gridding, enum ways ways)
{
    struct error ignored;
    gridding->window = memory_new(PIECES, sizeof *gridding->window);
    gridding->bins = fftw_alloc_complex(gridding->bin_count);
    gridding->boosts = malloc(gridding->bin_count * sizeof *gridding->boosts);
    if (!gridding->bins || !gridding->boosts ||
        !transform_init_for(&gridding->grid, grid_length(gridding->length), ways, &ignored))
        return false;
    gridding->samples = (double *)gridding->bins;
    prepare_window(gridding->window);
    prepare_boosts(gridding);
    return true;
}

/* The slow way can need less memory, so it is tried too. */
bool gridding_init(struct gridding *gridding, size_t length, enum ways ways, struct error *error)
{
    *gridding = (struct gridding){.length = length, .bin_count = length / 2 + 1};
    if (length > LONGEST_QUICK_LENGTH && largest_prime_factor(length) > LARGEST_QUICK_FACTOR &&
        prepare_grid(gridding, ways))
        return true;
    gridding_free(gridding);
    if (!transform_init_for(&gridding->grid, length, ways, error))
        return false;
    gridding->samples = gridding->grid.samples;
    gridding->bins = gridding->grid.bins;
    return true;
}

void gridding_free(struct gridding *gridding)
{
    if (gridding->window)
        fftw_free(gridding->bins);
    transform_free(&gridding->grid);
    free(gridding->window);
    free(gridding->boosts);
    *gridding = (struct gridding){.length = gridding->length, .bin_count = gridding->bin_count};
}

/* Gives the taps of the sample at `place`, and moves on to the next. Returns the first tap's point.
 */
static inline size_t next_taps(const struct gridding *gridding, struct place *place,
                               pair taps[TAPS / 2])
{
    const double way = (double)place->rest * (PIECES / (double)gridding->length);
    const struct window_piece *piece = &gridding->window[(int)way];
    const double t = way - (int)way;
    _Pragma("GCC unroll 7") for (size_t i = 0; i < TAPS / 2; i++) taps[i] =
        piece->terms[0][i] + t * (piece->terms[1][i] + t * piece->terms[2][i]);
    const size_t before = TAPS / 2 - 1;
    const size_t first =
        place->point + (place->point < before ? gridding->grid.length : 0) - before;
    for (place->rest += gridding->grid.length; place->rest >= gridding->length; place->point++)
        place->rest -= gridding->length;
    return first;
}

void gridding_inverse(struct gridding *gridding)
{
    const struct transform *grid = &gridding->grid;
    if (!gridding->window) {
        fftw_execute(grid->inverse);
        return;
    }
    for (size_t k = 0; k < grid->bin_count; k++)
        grid->bins[k] = k < gridding->bin_count ? gridding->bins[k] * gridding->boosts[k] : 0;
    if (gridding->length % 2 == 0) /* on the grid, the bin at half the rate counts twice */
        grid->bins[gridding->length / 2] = creal(grid->bins[gridding->length / 2]) / 2;
    fftw_execute(grid->inverse);
    struct place place = {0};
    for (size_t n = 0; n < gridding->length; n++) {
        pair taps[TAPS / 2];
        pair sum = {0};
        const size_t first = next_taps(gridding, &place, taps);
        if (first + TAPS <= grid->length) {
            _Pragma("GCC unroll 7") for (size_t i = 0; i < TAPS / 2; i++) sum +=
                taps[i] * *(const pair *)(grid->samples + first + 2 * i);
        } else {
            for (size_t i = 0; i < TAPS; i++)
                sum[0] += taps[i / 2][i % 2] * grid->samples[(first + i) % grid->length];
        }
        gridding->samples[n] = sum[0] + sum[1];
    }
}

void gridding_forward(struct gridding *gridding)
{
    const struct transform *grid = &gridding->grid;
    if (!gridding->window) {
        fftw_execute(grid->forward);
        return;
    }
    memset(grid->samples, 0, grid->length * sizeof *grid->samples);
    struct place place = {0};
    for (size_t n = 0; n < gridding->length; n++) {
        pair taps[TAPS / 2];
        const size_t first = next_taps(gridding, &place, taps);
        const double sample = gridding->samples[n];
        if (first + TAPS <= grid->length) {
            _Pragma("GCC unroll 14") for (size_t i = 0; i < TAPS; i++) grid->samples[first + i] +=
                taps[i / 2][i % 2] * sample;
        } else {
            for (size_t i = 0; i < TAPS; i++)
                grid->samples[(first + i) % grid->length] += taps[i / 2][i % 2] * sample;
        }
    }
    fftw_execute(grid->forward);
    for (size_t k = 0; k < gridding->bin_count; k++)
        gridding->bins[k] = grid->bins[k] * gridding->boosts[k];
}
