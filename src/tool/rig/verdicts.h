/* Judges a line check: each output against its baseline, or without one against the others. */
#pragma once

#include "settings/words.h"
#include "tool/rig/baseline.h"

/* By how much a delay may move. */
#define VERDICTS_TOLERANCE_SECONDS 0.001

enum verdict { VERDICT_OK, VERDICT_SILENT, VERDICT_CHANGED };

/* How one output differs from what it is held against. */
struct change {
    struct likeness likeness;
    double level_db; /* NaN if it cannot be told */
};

struct finding {
    enum verdict verdict;
    enum polarity polarity;
    struct words faults;
};

struct verdicts {
    struct words common;
    struct words warnings;    /* of what could not be checked */
    bool common_fault;        /* a gain is one, and a delay is not */
    struct finding *findings; /* one for each entry of what was heard */
    size_t count;
};

/* What can be said of one entry before the later ones are there. `baseline` may be NULL. */
struct change verdicts_change(const struct baseline *heard, size_t entry,
                              const struct baseline *baseline);

void verdicts_init(struct verdicts *verdicts, const struct baseline *heard,
                   const struct baseline *baseline, double tolerance_db);
void verdicts_free(struct verdicts *verdicts);
