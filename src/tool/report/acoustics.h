/* The settings of `hiss analyze` and `hiss measure` that tell how a file was recorded. */
#pragma once

#include "settings/value.h"

#include <limits.h>

struct acoustics {
    double full_scale_db; /* the dB SPL of a full-scale sine; infinite if it is not known */
    char microphone_path[PATH_MAX]; /* empty for none */
};

extern const struct value_type type_path; /* char[PATH_MAX], which is empty for none */

extern const struct setting acoustics_settings[];
