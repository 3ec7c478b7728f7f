/* From an analog curve to a digital filter. Pure maths: any thread but the audio thread. */
#pragma once

#include "base/error.h"
#include "design/zpk.h"

enum { MAX_CORRECTIONS = MAX_LISTED_ROOTS };

/* A digital filter, with the extra figures of its method that `hiss design` prints. */
struct shape {
    struct zpk zpk;
    struct bank bank; /* if it has branches, they are what plays */
    size_t correction_count;
    double corrections[MAX_CORRECTIONS][3]; /* the FIR sections of one-zero and two-zero */
    double unity_dc_gain;                   /* of a shelf cascade, else 0 */
};

/*
 * Follows `analog` to `error_db` where it can, from `low_hz` up, until it is far below its peak in
 * the band from `bottom_hz`. Always stable.
 */
struct zpk mapping_fitted(const struct zpk *analog, double rate_hz, double bottom_hz, double low_hz,
                          double error_db);

/* The matched-Z transform of the roots below the Nyquist frequency, with a gain of 1. */
struct zpk mapping_skeleton(const struct zpk *analog, double rate_hz);

/* The roots of `analog` are in order of frequency. `shape` starts zeroed. */
bool mapping_apply(struct shape *shape, const struct zpk *analog, enum mapping mapping,
                   double rate_hz, double bottom_hz, struct error *error);

/* The weights of analog = gain × Σ residue / (s - pole), for distinct real poles. */
void mapping_residues(const struct zpk *analog, double *residues);

/* The largest squared magnitude of `analog` from `low_hz` to `high_hz`. */
double mapping_peak_power(const struct zpk *analog, double low_hz, double high_hz);
