#include "design/spec.h"

#include <math.h>

const char *const signal_names[] = {
    "pink",  "white", "a-weighted", "b-weighted", "c-weighted", "riaa",   "fm-50", "fm-75",
    "brown", "blue",  "itu-468",    "programme",  "speech",     "custom", "sine",  NULL};
const char *const design_names[] = {"shelf", "parallel", "ladder", "convolution", NULL};
const char *const mapping_names[] = {"fitted",   "two-zero",          "one-zero", "matched-z",
                                     "bilinear", "impulse-invariant", NULL};
const char *const band_names[] = {"off", "octave", "third", NULL};

bool spec_is_convolution(const struct spec *spec)
{
    return spec->signal == SIGNAL_PINK && spec->design == DESIGN_CONVOLUTION;
}

size_t spec_period_frames(const struct spec *spec, double rate_hz)
{
    if (spec->period.length == 0 || spec->signal == SIGNAL_SINE)
        return 0;
    if (!spec->period.in_seconds)
        return (size_t)spec->period.length;
    return (size_t)fmax(1, exp2(round(log2(spec->period.length * rate_hz))));
}

double spec_bottom_hz(const struct spec *spec, double rate_hz)
{
    const double bottom_hz = BAND_BOTTOM_HZ * fmin(1, rate_hz / MIN_RATE);
    if (spec->signal == SIGNAL_SINE)
        return bottom_hz;
    if (spec->band != BAND_OFF)
        return fmin(bottom_hz, 2 * spec->frequency_hz);
    return fmin(fmin(bottom_hz, spec->highpass_hz > 0 ? 20 * spec->highpass_hz : HUGE_VAL),
                spec->lowpass_hz > 0 ? 2 * spec->lowpass_hz : HUGE_VAL);
}

bool spec_drops_lowpass(const struct spec *spec, double rate_hz)
{
    return spec->signal != SIGNAL_SINE && spec->band == BAND_OFF && spec->lowpass_hz >= rate_hz / 2;
}
