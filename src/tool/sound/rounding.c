#include "tool/sound/rounding.h"

#include "engine/random.h"

#include <math.h>
#include <stdio.h>

static const double tolerance_db = 0.1;

/* The difference of two uniform numbers: triangular, from -1 to 1. */
static double triangular(uint64_t *random)
{
    const uint64_t bits = random_next(random);
    return ((double)(uint32_t)bits - (double)(uint32_t)(bits >> 32)) * 0x1p-32;
}

static double hold(double steps, double scale)
{
    return steps > scale - 1 ? scale - 1 : steps < -scale ? -scale : steps;
}

void rounding_run(struct rounding *rounding, const float *samples, int *integers, size_t count)
{
    const double scale = ldexp(1, (int)rounding->bits - 1);
    const int step = 1 << (32 - rounding->bits);
    for (size_t c = 0; c < rounding->channels; c++) {
        struct energies energies = rounding->energies[c];
        for (size_t i = c; i < count; i += rounding->channels) {
            const double held = hold((double)samples[i] * scale, scale);
            const long rounded =
                lrint(rounding->dither ? hold(held + triangular(&rounding->random), scale) : held);
            energies.before += held * held;
            energies.after += (double)(rounded * rounded);
            integers[i] = (int)rounded * step;
        }
        rounding->energies[c] = energies;
    }
}

void rounding_warn(const struct rounding *rounding)
{
    double worst_db = 0;
    size_t worst = 0;
    for (size_t c = 0; c < rounding->channels; c++) {
        const struct energies *energies = &rounding->energies[c];
        const double moved_db =
            energies->before > 0 ? 10 * log10(energies->after / energies->before) : 0;
        if (fabs(moved_db) > fabs(worst_db)) {
            worst_db = moved_db;
            worst = c;
        }
    }
    if (fabs(worst_db) <= tolerance_db)
        return;
    fprintf(stderr, "hiss: warning: rounding to %u bits%s ", rounding->bits,
            rounding->dither ? " with dither" : "");
    if (isinf(worst_db))
        fprintf(stderr, "leaves only silence in channel %zu", worst + 1);
    else
        fprintf(stderr, "moves the level of channel %zu by %+.2f dB", worst + 1, worst_db);
    fprintf(stderr, "; use %s%s\n",
            rounding->bits < 24 ? "format=pcm24 or float32" : "format=float32",
            rounding->dither ? "" : ", or dither=on to keep the signal under a little noise");
}
