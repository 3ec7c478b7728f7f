/* Measures a source in one pass. Levels are in dBFS by AES17, and -infinity for silence. */
#pragma once

#include "files/source.h"

enum { MAX_BANDS = 64, MAX_PSD_POINTS = 512, OUTLINE_COLUMNS = 900 };

struct band_place {
    double nominal_hz;
    double centre_hz;
    bool measured; /* false if the file is too short or its rate too low for this band */
};

struct channel_result {
    double rms;
    double mean;
    double peak;
    double true_peak;
    double slope_db_per_octave; /* of the PSD from 20 Hz to 20 kHz; NaN if it cannot be told */
    double band_dbfs[MAX_BANDS];
    double psd_dbfs_per_hz[MAX_PSD_POINTS];
    float outline[OUTLINE_COLUMNS][2]; /* the lowest and highest sample in each slice of time */
};

struct analysis {
    double rate_hz;
    uint64_t frames;
    double start_seconds;
    double resolution_hz;
    size_t band_count;
    struct band_place bands[MAX_BANDS];
    size_t psd_count;
    double psd_hz[MAX_PSD_POINTS];
    size_t outline_count;
    size_t channel_count;
    struct channel_result channels[];
};

/* For the caller to free. NULL on failure. */
struct analysis *analysis_run(struct source *source, struct error *error);

double dbfs_of_power(double mean_square);
