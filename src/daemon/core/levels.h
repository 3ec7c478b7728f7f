/* The level of each output, held down so that no port gets more than `max-level`. Any thread. */
#pragma once

#include "daemon/jack/view.h"
#include "engine/recipe.h"
#include "settings/settings.h"

/* Amplitudes: 1 is 0 dBFS, a negative one is inverted, and 0 is an output that is not chosen. */
struct levels {
    size_t channels;
    double of[MAX_CHANNELS];
    double edges_hz[MAX_CHANNELS]; /* of `protect.N` */
};

/* The port whose outputs are turned down the most. */
struct reduction {
    const struct shared_port *port; /* NULL for none; points into the survey */
    double db;
};

void levels_from_settings(struct levels *levels, const struct settings *settings);

struct reduction levels_limit(struct levels *levels, const struct recipe *recipe,
                              double max_level_dbfs, const struct survey *survey);
