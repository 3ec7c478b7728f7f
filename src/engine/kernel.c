#include "engine/kernel.h"

#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

extern const struct kernel kernel_portable;

#ifdef __x86_64__
extern const struct kernel kernel_avx512;
extern const struct kernel kernel_avx2;
#endif

const struct kernel *kernel_at(size_t index)
{
#ifdef __x86_64__
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (avx2 && __builtin_cpu_supports("avx512f") && index-- == 0)
        return &kernel_avx512;
    if (avx2 && index-- == 0)
        return &kernel_avx2;
#endif
    return index == 0 ? &kernel_portable : NULL;
}

const struct kernel *kernel_choose(struct error *error)
{
    const char *wanted = getenv("HISS_KERNEL");
    if (!wanted || !*wanted)
        return kernel_at(0);
    char names[64] = "";
    const struct kernel *kernel = NULL;
    for (size_t i = 0; (kernel = kernel_at(i)) != NULL; i++) {
        if (strcasecmp(wanted, kernel->name) == 0)
            return kernel;
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "", kernel->name);
    }
    error_set(error, ERROR_INVALID, "HISS_KERNEL: this processor runs %s, not \"%.40s\"", names,
              wanted);
    return NULL;
}

static void prepare_mode(struct block_stage *block, const struct mode *mode, size_t first,
                         double *impulse)
{
    double power[2][2] = {{0}}; /* A^step - I */
    for (size_t step = 0; step < STEP_FRAMES; step++) {
        double next[2][2];
        for (size_t i = 0; i < 2; i++) {
            const double driven =
                mode->input[i] + power[i][0] * mode->input[0] + power[i][1] * mode->input[1];
            block->absorb[STEP_FRAMES - 1 - step][first + i] = (float)driven;
            block->observe[first + i][step] =
                (float)(mode->output[i] + mode->output[0] * power[0][i] +
                        mode->output[1] * power[1][i]);
            impulse[step + 1] += mode->output[i] * driven;
            for (size_t j = 0; j < 2; j++)
                next[i][j] = power[i][j] + mode->change[i][j] + mode->change[i][0] * power[0][j] +
                             mode->change[i][1] * power[1][j];
        }
        memcpy(power, next, sizeof power);
    }
    for (size_t i = 0; i < 2; i++) {
        block->own[first + i] = (float)power[i][i];
        block->cross[first + i] = (float)power[i][!i];
    }
}

void block_stage_prepare(struct block_stage *block, const struct stage *stage)
{
    *block = (struct block_stage){.state_count = 2 * stage->mode_count};
    double impulse[STEP_FRAMES + 1] = {stage->direct};
    for (size_t m = 0; m < stage->mode_count; m++)
        prepare_mode(block, &stage->modes[m], 2 * m, impulse);
    for (size_t in = 0; in < STEP_FRAMES; in++) {
        for (size_t out = in; out < STEP_FRAMES; out++)
            block->through[in][out] = (float)impulse[out - in];
    }
}
