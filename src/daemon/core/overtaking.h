/*
 * What requests do ahead of their turn, so that turning down never waits. A request that does
 * nothing but turn down takes effect whole, and pins what it set. Any other lowers a ceiling over
 * the levels. Both last until the request has had its turn. The control thread.
 */
#pragma once

#include "daemon/core/plan.h"

enum limit_kind {
    LIMIT_LEVEL,
    LIMIT_SPL,
    LIMIT_TRIM, /* minus infinity leaves the output out */
    LIMIT_BASS, /* `protect.N` with a minus sign, so that here too less is less sound */
};

/* Zeroed, it holds nothing. */
struct overtaking {
    size_t limit_count;
    struct limit {
        enum limit_kind kind;
        size_t output;
        double most;
        uint64_t through;
    } * limits;
    size_t pin_count;
    struct pin {
        struct key key;
        uint64_t through;
    } * pins;
    struct settings pinned; /* has a value for each pin */
};

/* Whether an accepted plan can only make the sound less, whatever comes before it. */
bool plan_only_turns_down(const struct plan *plan);

/* Lowers the ceiling to the levels, limit, outputs and protections that an accepted plan sets. */
void overtaking_lower(struct overtaking *overtaking, const struct plan *plan, uint64_t serial);

/* Pins the settings that a `set` names. */
void overtaking_pin(struct overtaking *overtaking, const struct plan *plan, uint64_t serial);

/* Whether a request after `serial` has pinned one of the overlay's settings. */
bool overtaking_touches(const struct overtaking *overtaking, const struct overlay *overlay,
                        uint64_t serial);

/* The requests up to `serial` have had their turn. */
void overtaking_release(struct overtaking *overtaking, uint64_t serial);

/*
 * Holds each pinned setting down to its value. It is never raised to that, since an
 * earlier request may have meant its signal for less.
 */
void overtaking_keep_pins(const struct overtaking *overtaking, struct settings *settings);

void overtaking_apply_ceiling(const struct overtaking *overtaking, struct settings *settings);
void overtaking_free(struct overtaking *overtaking);
