/*
 * Turns a filter into the form that the kernels run: a few stages in series, each a sum of
 * two-state resonators. The resonators of a stage are independent, which suits vector code. But
 * with poles close together their outputs are large and nearly cancel, which float32 cannot hold,
 * so a new stage begins before that happens. Pure maths: any thread but the audio thread.
 */
#pragma once

#include "design/filter.h"

enum { STAGE_STATES = 16, STAGE_MODES = STAGE_STATES / 2, MAX_STAGES = MAX_SECTIONS + 1 };

/* state += change × state + input × x. Keeping A - I spares slow poles from rounding. */
struct mode {
    double change[2][2];
    double input[2];
    double output[2];
};

/* y = direct × x + Σ output × state, with the states from before x. */
struct stage {
    size_t mode_count;
    struct mode modes[STAGE_MODES];
    double direct;
};

struct stages {
    size_t count;
    struct stage items[MAX_STAGES];
};

/* No stages for a flat filter. */
void stages_from_filter(struct stages *stages, const struct filter *filter);

/* Needs at least one stage. */
void stages_scale(struct stages *stages, double gain);

size_t stages_state_count(const struct stages *stages);
