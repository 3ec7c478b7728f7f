#include "tool/rig/outlook.h"

#include "design/accuracy.h"
#include "design/filter_design.h"
#include "engine/protector.h"

#include <math.h>

void outlook_init(struct outlook *outlook, const struct settings *settings, size_t output,
                  double rate_hz)
{
    const struct spec *spec = &settings->spec;
    struct error error;
    outlook->known = spec_period_frames(spec, rate_hz) == 0 && spec->crest_db == 0 &&
                     filter_design(&outlook->filter, spec, rate_hz, &error);
    if (!outlook->known)
        return;
    outlook->scale =
        pow(10, settings->trims_db[output] / 10) / (2 * filter_integrated_power(&outlook->filter));
    outlook->protect_hz = settings->protect_hz[output];
}

double outlook_power(const struct outlook *outlook, double level_dbfs, double hz)
{
    return outlook->scale * pow(10, level_dbfs / 10) * filter_power(&outlook->filter, hz) /
           (1 + pow(outlook->protect_hz / hz, 2 * PROTECTION_ORDER));
}
