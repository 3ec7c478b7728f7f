/* What `hiss analyze` has found out about a file, and the two forms of its report on stdout. */
#pragma once

#include "analysis/analysis.h"
#include "files/layout.h"

#include <math.h>

struct findings {
    const struct analysis *analysis;
    const struct source_layout *layout;
    const struct text *warnings; /* a line for each */
    double full_scale_db;        /* infinite if it is not known */
};

enum { SOUND_LEVEL_COUNT = 6 };

/* In dB SPL if the full scale is known, else in dBFS. */
struct sound_level {
    const char *name;
    const char *symbol;
    double db;
};

void findings_sound_levels(const struct findings *findings, size_t channel,
                           struct sound_level levels[SOUND_LEVEL_COUNT]);

static inline bool findings_are_calibrated(const struct findings *findings)
{
    return isfinite(findings->full_scale_db);
}

void findings_print_text(const struct findings *findings);
void findings_print_json(const struct findings *findings);

static inline double db_of_amplitude(double amplitude)
{
    return 20 * log10(amplitude);
}
