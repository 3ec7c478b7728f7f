/* The two filters of Irvine's "A Pink Noise Filter". Any thread but the audio thread. */
#pragma once

#include "design/zpk.h"

enum { LADDER_ORDER = 4 };

/* The RC ladder's transfer function, in rising powers of s in radians per second. */
void ladder_polynomials(double above[LADDER_ORDER + 1], double below[LADDER_ORDER + 1]);

/* The ladder as a curve, 0 dB at 1 kHz. */
struct zpk ladder_curve(void);

/* Tap `index` of series A-5, the sampled impulse response of 3 / sqrt(s + 8π). */
double convolution_tap(size_t index, double rate_hz);

/* Where the taps have decayed so far that the rest sum to under 1e-8 of the whole. */
size_t convolution_length(double rate_hz);

/* The squared magnitude of 3 / sqrt(s + 8π), and of the series that stands for it. */
double convolution_ideal_power(double hz);
double convolution_power(double hz, double rate_hz);
