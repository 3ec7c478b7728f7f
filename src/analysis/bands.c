#include "analysis/bands.h"

#include "analysis/slope.h"
#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

/* IEC 61260 numbers the bands from 1 kHz, ten to a decade. */
enum { BANDS_PER_DECADE = 10, SLICES_PER_BAND = 8 };

/* A measured band is at least this many times as wide as the resolution. */
static const double narrowest_band = 2;

/* Low bands are left out only while they hold together less than this part of the power. */
static const double negligible_share = 0.01;

double dbfs_of_power(double mean_square)
{
    return 10 * log10(2 * mean_square);
}

static double hz_of_band(double number)
{
    return 1000 * pow(10, number / BANDS_PER_DECADE);
}

static double band_of_hz(double hz)
{
    return BANDS_PER_DECADE * log10(hz / 1000);
}

double band_nominal_hz(int number)
{
    static const double hundredths[BANDS_PER_DECADE] = {100, 125, 160, 200, 250,
                                                        315, 400, 500, 630, 800};
    const int decade = (int)floor((double)number / BANDS_PER_DECADE);
    const double digits = hundredths[number - BANDS_PER_DECADE * decade];
    return decade >= -1 ? digits * pow(10, decade + 1) : digits / pow(10, -decade - 1);
}

/* Slice 0 has all that lies under the band `lowest`. */
static void cut_slices(struct band_grid *grid, int lowest, double top_hz)
{
    const double bands = fmax(0, band_of_hz(top_hz) - (lowest - 0.5));
    grid->slice_count = 1 + (size_t)ceil(bands * SLICES_PER_BAND - 1e-6);
    grid->edges_hz = memory_new(grid->slice_count + 1, sizeof *grid->edges_hz);
    for (size_t i = 1; i < grid->slice_count; i++)
        grid->edges_hz[i] = hz_of_band(lowest - 0.5 + (double)(i - 1) / SLICES_PER_BAND);
    grid->edges_hz[grid->slice_count] = top_hz;
}

static void place_bands(struct band_grid *grid, int lowest, double top_hz)
{
    const int first = lowest < BAND_OF_20_HZ ? lowest : BAND_OF_20_HZ;
    grid->bands = memory_new((size_t)fmax(0, band_of_hz(top_hz) - first) + 2, sizeof *grid->bands);
    for (int number = first; hz_of_band(number) < top_hz; number++) {
        const double high_hz = hz_of_band(number + 0.5);
        const bool measured = high_hz <= top_hz && high_hz - hz_of_band(number - 0.5) >=
                                                       narrowest_band * grid->resolution_hz;
        if (number < BAND_OF_20_HZ && !measured)
            continue;
        const size_t slice = measured ? 1 + (size_t)(number - lowest) * SLICES_PER_BAND : 0;
        grid->bands[grid->band_count++] =
            (struct band_place){band_nominal_hz(number),
                                hz_of_band(number),
                                measured,
                                {slice, measured ? slice + SLICES_PER_BAND : 0}};
        grid->low_band_count += number < BAND_OF_20_HZ;
    }
}

/* Each point is one slice, or as many as it takes to span the resolution. */
static void place_psd(struct band_grid *grid)
{
    const double *edges_hz = grid->edges_hz;
    const double top_hz = edges_hz[grid->slice_count];
    grid->psd = memory_new(grid->slice_count, sizeof *grid->psd);
    for (size_t first = 1, end = 2; end <= grid->slice_count; end++) {
        const double width_hz = edges_hz[end] - edges_hz[first];
        if (end == grid->slice_count ||
            fmin(width_hz, top_hz - edges_hz[end]) >= grid->resolution_hz) {
            grid->psd[grid->psd_count++] =
                (struct psd_place){edges_hz[first] + width_hz / 2, {first, end}};
            first = end;
        }
    }
}

void band_grid_init(struct band_grid *grid, double rate_hz, uint64_t frames)
{
    *grid = (struct band_grid){.resolution_hz = rate_hz / (double)frames};
    const int lowest = (int)floor(band_of_hz(grid->resolution_hz));
    cut_slices(grid, lowest, rate_hz / 2);
    place_bands(grid, lowest, rate_hz / 2);
    place_psd(grid);
}

void band_grid_free(struct band_grid *grid)
{
    free(grid->edges_hz);
    free(grid->bands);
    free(grid->psd);
}

static double power_in(const double *powers, struct slice_range slices)
{
    double sum = 0;
    for (size_t i = slices.first; i < slices.end; i++)
        sum += powers[i];
    return sum;
}

static size_t first_band_to_show(const struct band_grid *grid, const double *powers,
                                 double dc_power)
{
    const double all = power_in(powers, (struct slice_range){0, grid->slice_count});
    double spare = negligible_share * fmax(0, all - dc_power);
    for (size_t i = 0; i < grid->low_band_count; i++) {
        spare -= power_in(powers, grid->bands[i].slices);
        if (spare < 0)
            return i;
    }
    return grid->low_band_count;
}

static double slope_of(const struct band_grid *grid, const double *powers)
{
    double *centres_hz = memory_new(grid->band_count, sizeof *centres_hz);
    double *band_powers = memory_new(grid->band_count, sizeof *band_powers);
    size_t count = 0;
    for (const struct band_place *band = grid->bands; band < grid->bands + grid->band_count;
         band++) {
        centres_hz[count] = band->centre_hz;
        band_powers[count] = power_in(powers, band->slices);
        count += band->measured;
    }
    const double slope = slope_of_bands(centres_hz, band_powers, count);
    free(centres_hz);
    free(band_powers);
    return slope;
}

void band_levels_init(struct band_levels *levels, const struct band_grid *grid,
                      const double *powers, double dc_power)
{
    levels->first_band = first_band_to_show(grid, powers, dc_power);
    levels->slope_db_per_octave = slope_of(grid, powers);
    levels->band_dbfs = memory_new(grid->band_count, sizeof *levels->band_dbfs);
    struct slice_range shown = {grid->slice_count, grid->slice_count};
    for (size_t i = 0; i < grid->band_count; i++) {
        const struct band_place *band = &grid->bands[i];
        levels->band_dbfs[i] =
            band->measured ? dbfs_of_power(power_in(powers, band->slices)) : (double)NAN;
        if (band->measured && i >= levels->first_band)
            shown =
                (struct slice_range){size_min(shown.first, band->slices.first), band->slices.end};
    }
    levels->below_dbfs = dbfs_of_power(power_in(powers, (struct slice_range){0, shown.first}));
    levels->above_dbfs =
        dbfs_of_power(power_in(powers, (struct slice_range){shown.end, grid->slice_count}));
    levels->psd_dbfs_per_hz = memory_new(grid->psd_count, sizeof *levels->psd_dbfs_per_hz);
    for (size_t i = 0; i < grid->psd_count; i++) {
        const struct slice_range slices = grid->psd[i].slices;
        const double width_hz = grid->edges_hz[slices.end] - grid->edges_hz[slices.first];
        levels->psd_dbfs_per_hz[i] = dbfs_of_power(power_in(powers, slices) / width_hz);
    }
}

void band_levels_free(struct band_levels *levels)
{
    free(levels->band_dbfs);
    free(levels->psd_dbfs_per_hz);
}
