/*
 * The meter's filters for one rate, packed into the banks that the kernels run. Any thread but the
 * audio thread. A design never changes, so all threads may share it.
 */
#pragma once

#include "engine/kernel.h"

enum weighting { WEIGHTING_A, WEIGHTING_C, WEIGHTING_Z, WEIGHTING_COUNT };

/* The third octaves from 20 Hz to 20 kHz. */
enum { METER_BANDS = 31 };

/* What a lane measures. The first three are those of enum weighting. */
enum track {
    TRACK_FIRST_BAND = WEIGHTING_COUNT,
    TRACK_LIMIT = TRACK_FIRST_BAND + METER_BANDS, /* C once more, which no gap holds still */
    TRACK_NONE,
    TRACK_COUNT,
};

/* At 1 MHz there are 14 rates, and none needs more than two banks. */
enum { MAX_BANKS = 32, OMISSION_BYTES = 160 };

struct meter_bank {
    struct lane_filters filters;
    enum track tracks[LANES];
    double rate_hz;
    bool halves; /* its first lane is a low-pass, and the later banks take every other sample */
};

/* Its members are for meter.c alone. */
struct meter_design {
    const struct kernel *kernel;
    double rate_hz;
    bool measured[TRACK_COUNT];
    size_t bank_count;
    struct meter_bank banks[MAX_BANKS]; /* first the weightings, with C in the first lane */
    double midpoint_taps[MIDPOINT_REACH];
    char omissions[2][OMISSION_BYTES]; /* without and with the bands */
};

/* Takes any rate above 0, and about a millisecond. The design must outlive its meters. */
struct meter_design *meter_design_new(double rate_hz, const struct kernel *kernel);
void meter_design_free(struct meter_design *design);

double meter_design_rate_hz(const struct meter_design *design);

/*
 * What this rate leaves out, as one line that begins "at a rate of", with or without a word about
 * the bands. NULL if it leaves out nothing, as from 44.1 kHz to 1 MHz.
 */
const char *meter_design_omission(const struct meter_design *design, bool with_bands);

/* The exact middle of a band, counted from 0. */
double meter_band_hz(size_t band);
