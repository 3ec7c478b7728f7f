/* The slope of a spectrum, from its third-octave bands. Any thread. */
#pragma once

#include <stddef.h>

/*
 * Fits a line to the density from 20 Hz to 20 kHz, in dB per octave. The bands are consecutive, and
 * `powers` are their mean squares. NaN for too few bands, for silence, and where most of the power
 * is in tones.
 */
double slope_of_bands(const double *centres_hz, const double *powers, size_t count);
