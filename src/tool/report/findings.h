/* What `hiss analyze` has found out about a file, and the two forms of its report on stdout. */
#pragma once

#include "analysis/analysis.h"
#include "files/layout.h"

#include <math.h>

struct findings {
    const struct analysis *analysis;
    const struct source_layout *layout;
    const struct text *warnings; /* a line for each */
};

void findings_print_text(const struct findings *findings);
void findings_print_json(const struct findings *findings);

static inline double db_of_amplitude(double amplitude)
{
    return 20 * log10(amplitude);
}
