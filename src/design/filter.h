/* A signal's whole filter at one rate: its curve, then its band edges. Not the audio thread. */
#pragma once

#include "design/mapping.h"

enum { MAX_EDGES = 2, MAX_SECTIONS = MAX_ROOTS / 2 + MAX_EDGES * 13 };

/* What the curve is meant to be. */
enum ideal { IDEAL_ANALOG, IDEAL_PINK, IDEAL_BLUE, IDEAL_CONVOLUTION, IDEAL_SINE };

struct edge {
    struct zpk analog;
    struct zpk digital;
};

struct filter {
    double rate_hz;
    double bottom_hz; /* the design holds from here to BAND_TOP × rate */
    enum ideal ideal;
    struct zpk analog;  /* for IDEAL_ANALOG */
    double knee_hz;     /* for IDEAL_PINK and IDEAL_BLUE */
    bool follows_ideal; /* false for the papers' own methods, whose errors are part of them */
    struct shape shape; /* flat for IDEAL_CONVOLUTION, which is not recursive */
    size_t edge_count;
    struct edge edges[MAX_EDGES];
};

/* gain × (1 - zeros[0]/z)(1 - zeros[1]/z) / ((1 - poles[0]/z)(1 - poles[1]/z)) */
struct section {
    double complex zeros[2];
    double complex poles[2];
    double gain;
};

struct cascade {
    size_t count;
    struct section sections[MAX_SECTIONS];
};

/* Squared magnitudes of the curve alone, and with the edges. */
double filter_curve_power(const struct filter *filter, double hz);
double filter_ideal_curve_power(const struct filter *filter, double hz);
double filter_power(const struct filter *filter, double hz);
double filter_ideal_power(const struct filter *filter, double hz);

/*
 * The gain that brings the curve to 0 dB at 1 kHz. A rate that cannot carry 1 kHz has no such
 * point, so there the curve is brought to its ideal at an eighth of the rate.
 */
double filter_reference_gain(const struct filter *filter);

/* The recursive part as sections. Without `with_curve`, the edges alone. */
void filter_cascade(const struct filter *filter, bool with_curve, struct cascade *cascade);

/* b0, b1, b2, a0, a1, a2 */
void section_coefficients(const struct section *section, double coefficients[6]);
double complex section_response(const struct section *section, double complex z);
