/* What hissd asks of its own server. Plain data. */
#pragma once

#include "settings/settings.h"

struct options {
    const char *name;
    const char *driver;
    const char *device;
    unsigned rate_hz; /* 0 where the driver takes none */
    unsigned period_frames;
    unsigned channels;
    enum duplex duplex;
    const char *driver_options;
};
