/*
 * Fits an impulse response to a take by weighted least squares. What the response does not explain
 * is the noise. Any thread but the audio thread.
 */
#pragma once

#include "analysis/response/spectra.h"

/* Which part of a take is fitted, and by how long a response. */
struct fit_place {
    ptrdiff_t lag_frames; /* of the first tap */
    size_t early_taps;    /* those that lie before the signal was seen to arrive */
    size_t taps;
    size_t first; /* of the frames that were heard */
    size_t frames;
};

/* Spectra have the bins of `transform`, and are of the samples under `mask`. */
struct fit {
    struct fit_place place;
    double bin_hz;
    size_t edge_frames;
    struct transform transform;
    double complex *sent;
    double *heard;
    double *mask;       /* the weight of each frame */
    double *weights;    /* and of each bin */
    double *sent_power; /* smoothed, like the next two */
    double *heard_power;
    double *history_power; /* of all that was sent within reach of the taps */
    double *taps;
    double *residual; /* what was heard, less what the taps make of the sent signal */
    double *aligned;  /* the sent samples that belong to the fitted frames */
};

/* How the fit passes noise on. */
struct fit_noise {
    double in_taps;     /* the power in a bin of the taps, over residual power by sent power */
    double in_residual; /* the noise's power over the residual's */
};

bool fit_init(struct fit *fit, const struct take *take, const struct fit_place *place,
              struct error *error);
void fit_free(struct fit *fit);

/* Takes in what was heard, perhaps anew, and improves the taps by so many steps. */
void fit_solve(struct fit *fit, const float *heard, size_t steps);

/* Takes weight off the moments in which the residual stands out. Returns whether there are any. */
bool fit_mask_outliers(struct fit *fit);

/* The drift that would explain most of the residual, and its standard error. */
double fit_drift(struct fit *fit, double *standard_error);

/* Found by fitting noise alone in the same way. */
struct fit_noise fit_probe(struct fit *fit, size_t steps);

/* Leaves the spectrum of the frames under the mask, or that of the taps, in the transform. */
void fit_load_masked(struct fit *fit, const double *frames);
void fit_load_taps(struct fit *fit, const double *taps);

/* From 0 to 1: how firmly the sent signal fixes the taps in this bin. */
static inline double fit_grip(const struct fit *fit, size_t bin)
{
    return fit->sent_power[bin] * fit->weights[bin];
}

/* The reach that makes a spectrum of the fit smooth. */
struct reach fit_reach(const struct fit *fit, double share);
