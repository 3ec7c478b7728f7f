/* One input's part of a reply to `meter`, as numbers. What is not measured is NaN. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

enum { READING_BANDS = 31 };

enum reading_weighting { READING_A, READING_C, READING_Z, READING_WEIGHTINGS };

/* Those from READING_LEQ on are totals, which `watch meter` does not send. */
enum reading_kind {
    READING_FAST,
    READING_SLOW,
    READING_LEQ,
    READING_FAST_MAX,
    READING_SLOW_MAX,
    READING_PEAK,
    READING_KINDS,
};

struct reading {
    size_t input; /* counted from 1 */
    bool calibrated;
    double levels_db[READING_KINDS][READING_WEIGHTINGS];
    double bands_db[READING_BANDS]; /* Slow */
    double clipped_samples;
    double lost_blocks;
    double seconds; /* that the totals cover */
};

/* `fields` are typed, and may be NULL. False if they hold nothing of that input. */
bool reading_from_fields(struct reading *reading, const json_t *fields, size_t input);

/* For one that is out of date. What it says of faults and calibration stays. */
void reading_forget_levels(struct reading *reading);
