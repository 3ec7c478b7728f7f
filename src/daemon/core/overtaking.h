/*
 * What requests do ahead of their turn, so that turning down never waits. A request that does
 * nothing but turn down takes effect whole, and pins what it set. Any other lowers a ceiling over
 * the levels. Both last until the request has had its turn. The control thread.
 */
#pragma once

#include "daemon/core/plan.h"

/* Zeroed, it holds nothing. */
struct overtaking {
    uint64_t ceiling_through; /* the latest request that lowered it; 0 for no ceiling */
    double level_dbfs;
    double trims_db[MAX_CHANNELS];
    struct output_set outputs;
    size_t pin_count;
    struct pin {
        struct key key;
        uint64_t through;
    } * pins;
};

/* Whether an accepted plan can only make the sound less, whatever comes before it. */
bool plan_only_turns_down(const struct plan *plan);

/* Lowers the ceiling to the levels and outputs that an accepted plan sets. */
void overtaking_lower(struct overtaking *overtaking, const struct plan *plan, uint64_t serial);

/* Pins the settings that a `set` names. */
void overtaking_pin(struct overtaking *overtaking, const struct words *words, uint64_t serial);

/* The requests up to `serial` have had their turn. */
void overtaking_release(struct overtaking *overtaking, uint64_t serial);

void overtaking_keep_pins(const struct overtaking *overtaking, struct settings *settings,
                          const struct settings *from);
void overtaking_apply_ceiling(const struct overtaking *overtaking, struct settings *settings);
void overtaking_free(struct overtaking *overtaking);
