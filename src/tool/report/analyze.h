/* What the command line says to `hiss analyze` alone. */
#pragma once

#include "settings/value.h"

struct analyze_options {
    bool unused;
};

/* The settings that fill a struct analyze_options. A row without a name ends them. */
extern const struct setting analyze_settings[];
