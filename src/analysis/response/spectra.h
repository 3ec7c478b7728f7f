/* Spectra of whole recordings, for the parts of a response. Any thread but the audio thread. */
#pragma once

#include "engine/transform.h"

#include <stddef.h>

/* What a loudspeaker was sent and what a microphone heard. Both begin at one moment. */
struct take {
    double rate_hz;
    const float *sent;
    size_t sent_frames;
    const float *heard;
    size_t heard_frames;
    size_t lead_frames; /* the first that were sent are a fade or an older level, and only known */
};

/* The least even length from `frames` on that FFTW is quick with. */
size_t spectra_length(size_t frames);

/* The weight of a frame in a window that is flat between two raised-cosine edges. */
double spectra_taper(size_t frame, size_t frames, size_t edge_frames);

/* Transforms the samples under that window, less their mean, with zeros after them. */
void spectra_load(struct transform *transform, const float *samples, size_t frames,
                  size_t edge_frames);

/* The squared magnitudes of the transform's bins. For the caller to free. */
double *spectra_powers(const struct transform *transform);

/* The bins on each side of a bin that are averaged with it: a share of its number, or `least`. */
struct reach {
    double share;
    double least;
};

size_t spectra_reach(struct reach reach, size_t bin);

/* The mean around each of `count` values. For the caller to free. */
double *spectra_smooth(const double *values, size_t count, struct reach reach);

/*
 * Fills `floors` with the power under which a bin of a smooth spectrum carries no signal to speak
 * of: 50 dB under its peak, counted by the hertz or by the octave, whichever is kinder.
 */
void spectra_floor(const double *powers, size_t count, double *floors);

/* Reorders the values. There must be one at least. */
double spectra_median(double *values, size_t count);
