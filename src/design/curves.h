/* Analog curves. Pure maths: any thread but the audio thread. */
#pragma once

#include "design/zpk.h"

/* With no poles or zeros this is flat. Its gain is 0 dB at 1 kHz. */
struct zpk curve_from_corners(const struct corners *zeros, const struct corners *poles);

/* False if the signal is not one of the standard curves. */
bool curve_standard(enum signal signal, struct zpk *analog);

/* Butterworth filters with a pass band at 0 dB. */
struct zpk curve_lowpass(double corner_hz, unsigned order);
struct zpk curve_highpass(double corner_hz, unsigned order);

/* One band of IEC 61260, with `order` poles a side. */
struct zpk curve_band(double centre_hz, double bands_per_octave, unsigned order);

/* Sets the gain for 0 dB at 1 kHz. */
void curve_normalise(struct zpk *analog);
