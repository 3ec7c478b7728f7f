/* The high-pass that protects the loudspeaker on one output, and its click-free changes. */
#pragma once

#include "engine/kernel.h"

enum { PROTECTION_ORDER = 8, PROTECTION_SECTIONS = 8 };

/* Zeroed, it passes everything. */
struct protection {
    double edge_hz;
    size_t count;
    double sections[PROTECTION_SECTIONS][6]; /* as section_coefficients gives them */
};

/* A protection that is running. */
struct highpass {
    struct protection protection;
    double states[PROTECTION_SECTIONS][2];
};

struct protector {
    struct highpass present;
    struct highpass leaving;
    struct protection next; /* takes over when a change has ended, if its edge is higher */
    size_t position;
    size_t change_frames; /* equal to `position` between changes */
    size_t rate_hz;
};

/* Any thread. */
bool protection_fits(double edge_hz, double rate_hz);

/*
 * A Butterworth high-pass, none for an edge of 0, and silence for one that does not fit the rate.
 * Takes under 0.1 ms. Any thread but the audio thread.
 */
void protection_design(struct protection *protection, double edge_hz, double rate_hz);

/* The rest suit the audio thread. */

/* Begins with no protection. */
void protector_open(struct protector *protector, size_t rate_hz);

/* Moves to that protection within 0.1 s, unless its edge is no higher. */
void protector_raise(struct protector *protector, const struct protection *protection);

/* For an output that is silent: empties the filter, and the latest protection holds at once. */
void protector_restart(struct protector *protector);

/* Whether samples under a lower edge than the latest may still come out. */
bool protector_is_rising(const struct protector *protector);

/* Takes up to CHUNK_FRAMES. Returns `in` if there is no protection, and else `out`. */
const float *protector_run(struct protector *protector, const float *in, float *out, size_t count);
