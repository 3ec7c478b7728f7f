/*
 * The third-octave bands and the points of the PSD that a recording can fill, and their levels.
 * Levels are in dBFS by AES17, and -infinity for silence. Any thread but the audio thread.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { BAND_OF_20_HZ = -17 };

/* The slices from `first` up to, but without, `end`. */
struct slice_range {
    size_t first;
    size_t end;
};

struct band_place {
    double nominal_hz;
    double centre_hz;
    bool measured; /* false if the recording is too short or its rate too low for this band */
    struct slice_range slices;
};

struct psd_place {
    double hz;
    struct slice_range slices;
};

/* The spectrum is cut into slices, eight to a band. Bands and the PSD are sums of slices. */
struct band_grid {
    double resolution_hz;
    size_t slice_count;
    double *edges_hz; /* one more than the slices, from 0 to half the rate */
    size_t band_count;
    size_t low_band_count; /* the first bands, which lie below 20 Hz */
    struct band_place *bands;
    size_t psd_count;
    struct psd_place *psd;
};

struct band_levels {
    size_t first_band; /* the low bands before this one hold too little to show */
    double below_dbfs; /* all that lies under the measured bands from `first_band` on, with DC */
    double above_dbfs;
    double slope_db_per_octave; /* NaN if it cannot be told */
    double *band_dbfs;          /* NaN if it is not measured */
    double *psd_dbfs_per_hz;
};

void band_grid_init(struct band_grid *grid, double rate_hz, uint64_t frames);
void band_grid_free(struct band_grid *grid);

/* `powers` has the mean square of each slice. `dc_power` is what they hold of the mean's square. */
void band_levels_init(struct band_levels *levels, const struct band_grid *grid,
                      const double *powers, double dc_power);
void band_levels_free(struct band_levels *levels);

/* The name of a band, such as 31.5. They are counted from 1 kHz. */
double band_nominal_hz(int number);

double dbfs_of_power(double mean_square);
