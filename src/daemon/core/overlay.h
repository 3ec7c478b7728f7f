/* The settings of a hold, which lie over the others for that hold alone. Any thread. */
#pragma once

#include "settings/settings.h"

/* Plain data. Zeroed, there is none. */
struct overlay {
    uint64_t ticket; /* of its hold; 0 for none */
    bool named[SETTING_COUNT];
    struct settings values; /* only the named ones count, and none of those points to anything */
};

/* Reads NAME=VALUE words from `first` on. A step counts from `beneath`. */
bool overlay_parse(struct overlay *overlay, const struct settings *beneath,
                   const struct words *words, size_t first, struct error *error);

void overlay_apply(const struct overlay *overlay, struct settings *settings);

/* Whether a request has changed or named one of its settings. `given_at` marks what was named. */
bool overlay_is_touched(const struct overlay *overlay, const struct settings *before,
                        const struct settings *after);
