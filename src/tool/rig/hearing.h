/* What the microphone hears while the noise plays, and how much of that is ours. For `aim`. */
#pragma once

#include "analysis/response/response.h"
#include "tool/rig/outlook.h"

/* What stays from one hearing to the next. */
struct ear {
    struct filter filters[WEIGHTING_Z];
    enum weighting weighting;
    double delay_seconds;
    double shares[RESPONSE_BANDS]; /* of the gain, from the first hearing that had the signal */
    bool has_shares;
    struct outlook outlook;
};

/* Levels are weighted, and in dBFS. Errors are standard errors. */
struct hearing {
    double total_db; /* that it would have in the long run, as far as the outlook tells */
    double total_error_db;
    double total_c_db;
    double seconds; /* that those cover */
    bool ours;      /* the signal is proven, and the figures below are there */
    bool steady;
    double own_db;
    double own_c_excess_db; /* what C-weighting would add to that */
    double other_db;
    double sent_db;
    double gain_db;
    double gain_error_db;
};

bool ear_init(struct ear *ear, enum weighting weighting, double rate_hz, struct error *error);

/* The level has been steady since the take's lead. */
bool ear_hear(struct ear *ear, const struct take *take, double level_dbfs, struct hearing *hearing,
              struct error *error);
