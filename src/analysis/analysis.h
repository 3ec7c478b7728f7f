/*
 * Measures a whole recording, a block at a time: levels, peaks, sound levels, bands, PSD and an
 * outline of its waveform. Any thread but the audio thread; one thread per analysis.
 */
#pragma once

#include "analysis/bands.h"
#include "analysis/correction.h"
#include "analysis/meter/meter.h"

enum { OUTLINE_COLUMNS = 900 };

struct recording {
    double rate_hz;
    uint64_t frames; /* at least one */
    size_t channels;
    const struct correction *microphone; /* subtracted from the bands and the PSD */
};

struct channel_result {
    double rms;
    double mean;
    double peak;
    double true_peak;
    /* The mean dwarfs the signal, so the bands and the sound levels are measured without it. */
    bool mean_removed;
    struct band_levels levels;
    struct meter_reading sound_levels; /* without the meter's own bands */
    float outline[OUTLINE_COLUMNS][2]; /* the lowest and highest sample in each stretch of time */
};

/* The results are there once analysis_end_pass has returned true. */
struct analysis {
    struct recording recording;
    struct band_grid grid;
    struct meter_design *meter_design;
    size_t outline_count;
    struct channel_result *channels;
    struct analysis_work *work; /* private, and NULL at the end */
};

/* Keeps the pointer to the microphone. NULL on failure, as for too little memory. */
struct analysis *analysis_new(const struct recording *recording, struct error *error);
void analysis_free(struct analysis *analysis);

/* Takes the next frames, from one buffer for each channel. All samples are finite. */
void analysis_add(struct analysis *analysis, float *const *buffers, size_t frames);

/* Follows the last frame. False asks for the recording once more, which happens at most once. */
bool analysis_end_pass(struct analysis *analysis);
