/* What the user says of a text file that does not say it itself, or says it wrongly. */
#pragma once

#include "settings/value.h"

struct reading {
    double rate_hz; /* 0 to take it from the file */
};

/* The settings that fill a struct reading. A row without a name ends them. */
extern const struct setting reading_settings[];
