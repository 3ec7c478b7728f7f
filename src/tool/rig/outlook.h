/*
 * The spectrum that an output's random noise has in the long run. Any few seconds of a narrow band
 * differ from it by chance, and `aim` takes that chance out of what it hears.
 */
#pragma once

#include "design/filter.h"
#include "settings/settings.h"

/* Zeroed, it is not known. */
struct outlook {
    bool known;
    struct filter filter;
    double scale;
    double protect_hz;
};

/* It stays unknown for a period, which has lines, and for noise that is clipped. */
void outlook_init(struct outlook *outlook, const struct settings *settings, size_t output,
                  double rate_hz);

/* The mean square that white noise would need, to have the same density at this frequency. */
double outlook_power(const struct outlook *outlook, double level_dbfs, double hz);
