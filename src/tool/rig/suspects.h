/* Whether `aim` may take its next step, and what it suspects if not. */
#pragma once

#include "settings/settings.h"
#include "tool/rig/hearing.h"
#include "tool/rig/wishes.h"

/* Where a climb began, where it may go, and what it has seen. Heard levels are in dBFS. */
struct trail {
    double full_scale_db;
    double target_db;
    double limit_spl; /* infinite for none */
    double start_dbfs;
    double level_dbfs;
    double ceiling_dbfs;
    bool capped; /* the ceiling is max-level, and not the rise */
    bool summed;
    bool periodic;

    /* Of the hearings before the last step. */
    bool stepped;
    double step_db;
    double sent_db;
    double gain_db;      /* the least that it can have been */
    double best_gain_db; /* the highest of those */
};

/* Refuses a target that is too near `spl-limit`. `sum_db` is what a port gets over the level. */
bool suspects_begin(struct trail *trail, const struct settings *settings, double sum_db,
                    const struct wishes *wishes, double target_spl, struct error *error);

/* Whether the microphone hears our own signal well enough, and the last step has arrived. */
bool suspects_clear(const struct trail *trail, const struct hearing *hearing, struct error *error);

/* Before the first step: whether the whole climb is allowed. */
bool suspects_allow_climb(const struct trail *trail, const struct hearing *hearing,
                          struct error *error);

/* Before each rise, since the bass may only now have come out of the noise. */
bool suspects_allow_rise(const struct trail *trail, const struct hearing *hearing,
                         struct error *error);

/* Says that the target lies so far above the present level, which is too far. Returns false. */
bool suspects_fail_ceiling(const struct trail *trail, double need_db, struct error *error);

/* Records a step from what was heard to a new level. */
void suspects_note(struct trail *trail, const struct hearing *hearing, double level_dbfs);

/* Whether other sound adds little to what is heard. */
bool suspects_is_clean(const struct hearing *hearing);
