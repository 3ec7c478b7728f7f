/*
 * The sound level meter: the levels of IEC 61672 and the third octaves of IEC 61260, a block at a
 * time. Any thread but the audio thread. A meter belongs to one thread at a time.
 */
#pragma once

#include "analysis/meter/design.h"

/* A sample of this size or more counts as clipped. */
#define METER_CLIPPING 0.999F

/*
 * Levels are in dBFS by AES17, where a full-scale sine is 0. Silence, which is anything under
 * -300 dBFS, is -HUGE_VAL. What the rate or the meter leaves out is NAN.
 */
struct meter_reading {
    /* As they are now. */
    double fast_dbfs[WEIGHTING_COUNT];
    double slow_dbfs[WEIGHTING_COUNT];
    double bands_slow_dbfs[METER_BANDS];

    /* The totals, since the last reset. */
    double leq_dbfs[WEIGHTING_COUNT];
    double fast_max_dbfs[WEIGHTING_COUNT];
    double slow_max_dbfs[WEIGHTING_COUNT];
    double c_peak_dbfs; /* between the samples too; a peak of 1.0 is 0 */
    double bands_leq_dbfs[METER_BANDS];
    uint64_t clipped; /* samples that clip, or are not finite */
    double seconds;   /* the time that the totals cover, which leaves out gaps */
};

/* What a limit needs to know of one block. Neither a reset nor a gap hides anything from it. */
struct meter_block {
    double c_fast_max_dbfs; /* -HUGE_VAL for an empty block; NAN if the rate leaves C out */
    bool clipped;
};

struct meter;

/* It starts as after a long silence. Bands more than double its cost. */
struct meter *meter_new(const struct meter_design *design, bool with_bands);
void meter_free(struct meter *meter);

/*
 * Every sample counts at once, and how they are split into blocks changes nothing. One that is not
 * finite counts as clipped, and is measured as 0.
 */
struct meter_block meter_feed(struct meter *meter, const float *samples, size_t count);

void meter_read(const struct meter *meter, struct meter_reading *reading);

/* Starts the totals anew. The Fast and Slow levels go on. */
void meter_reset(struct meter *meter);

/*
 * Says that the next sample does not follow from the last. The filters ring at such a joint, so
 * the reading stands still for the next 0.1 s of samples, apart from `clipped`.
 */
void meter_gap(struct meter *meter);

/* Goes on at another rate, as after a gap, and keeps the totals. The old design may then go. */
void meter_move(struct meter *meter, const struct meter_design *design);
