#include "daemon/core/levels.h"

#include <math.h>

static double amplitude(double dbfs)
{
    return pow(10, dbfs / 20);
}

void levels_from_settings(struct levels *levels, const struct settings *settings)
{
    const struct output_set playing = settings_playing_outputs(settings);
    levels->channels = settings->channels;
    for (size_t c = 0; c < settings->channels; c++) {
        const double size = amplitude(settings->level_dbfs + settings->trims_db[c]);
        const double sign = output_set_has(&settings->invert, c) ? -1 : 1;
        levels->of[c] = playing.members[c] ? sign * size : 0;
        levels->edges_hz[c] = settings->protect_hz[c];
    }
}

/*
 * Independent random noise adds by power. Independent periods have few bins in the bass, which may
 * be in phase. Opposite polarities are not counted on to cancel, since either wire may be pulled.
 * Under different high-passes they can even add.
 */
static double sum_on_port(const struct levels *levels, const struct recipe *recipe,
                          const struct shared_port *port)
{
    double upright = 0;
    double inverted = 0;
    double power = 0;
    double lowest_hz = HUGE_VAL;
    double highest_hz = 0;
    for (size_t c = 0; c < levels->channels; c++) {
        const double level = port->outputs.members[c] ? levels->of[c] : 0;
        upright += fmax(level, 0);
        inverted += fmax(-level, 0);
        power += level * level;
        lowest_hz = level != 0 ? fmin(lowest_hz, levels->edges_hz[c]) : lowest_hz;
        highest_hz = level != 0 ? fmax(highest_hz, levels->edges_hz[c]) : highest_hz;
    }
    if (recipe->streams == 1)
        return highest_hz > lowest_hz ? upright + inverted : fmax(upright, inverted);
    return recipe->source == SOURCE_NOISE ? sqrt(power) : upright + inverted;
}

struct reduction levels_limit(struct levels *levels, const struct recipe *recipe,
                              double max_level_dbfs, const struct survey *survey)
{
    /* Making up for a burst's ramps would lift the flat top of a sine over the limit. */
    const double makeup = recipe->source == SOURCE_SINE ? gate_makeup(&recipe->gate) : 1;
    const double most = amplitude(max_level_dbfs) / makeup;
    double factors[MAX_CHANNELS];
    for (size_t c = 0; c < levels->channels; c++) {
        levels->of[c] = fmin(most, fmax(-most, levels->of[c]));
        factors[c] = 1;
    }
    struct reduction worst = {0};
    for (size_t i = 0; i < survey->shared_count; i++) {
        const struct shared_port *port = &survey->shared[i];
        const double sum = sum_on_port(levels, recipe, port);
        if (sum <= most * (1 + 1e-9))
            continue;
        for (size_t c = 0; c < levels->channels; c++)
            factors[c] = port->outputs.members[c] ? fmin(factors[c], most / sum) : factors[c];
        if (20 * log10(sum / most) > worst.db)
            worst = (struct reduction){port, 20 * log10(sum / most)};
    }
    for (size_t c = 0; c < levels->channels; c++)
        levels->of[c] *= factors[c];
    return worst;
}
