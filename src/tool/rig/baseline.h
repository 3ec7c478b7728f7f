/* What a line check has heard, and the file that keeps it. hiss(1) has the format. */
#pragma once

#include "analysis/response/signature.h"
#include "design/spec.h"

struct baseline_entry {
    size_t output; /* from 0 */
    char *name;    /* may be empty */
    struct signature signature;
};

/* Zeroed, it has no entries. Their outputs rise. */
struct baseline {
    double full_scale_db; /* NaN if the microphone was not calibrated */
    size_t count;
    struct baseline_entry *entries;
};

/* The new entry is valid until the next. */
struct baseline_entry *baseline_add(struct baseline *baseline, size_t output, const char *name);

/* NULL if it has none for that output. */
const struct baseline_entry *baseline_find(const struct baseline *baseline, size_t output);

/* Makes its gains those that a microphone with this calibration would give, if both have one. */
void baseline_recalibrate(struct baseline *baseline, double full_scale_db);

/* Free the baseline either way. */
bool baseline_load(struct baseline *baseline, const char *path, struct error *error);
bool baseline_save(const struct baseline *baseline, const char *path, struct error *error);
void baseline_free(struct baseline *baseline);
