/* The settings of `hiss measure`, `hiss check` and `hiss aim`. */
#pragma once

#include "analysis/meter/design.h"
#include "settings/value.h"

#include <limits.h>

/* Inputs are counted from 1. An empty text was not given. */
struct wishes {
    unsigned input;
    char outputs[NAME_BYTES]; /* a list, which only hissd's names can tell */
    unsigned loop;            /* 0 for none */
    double duration_seconds;
    char sent_path[PATH_MAX];
    char heard_path[PATH_MAX];
    char save_path[PATH_MAX];
    char against_path[PATH_MAX];
    double tolerance_db;
    const char *target;
    enum weighting weighting;
    double rise_db;
};

extern const struct setting input_settings[];
extern const struct setting measure_settings[];
extern const struct setting check_settings[];
extern const struct setting aim_settings[];
