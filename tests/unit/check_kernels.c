/*
 * Every kernel against plain C in double. Usage: check_kernels [SEED]
 * It needs no library but libm, so that it can be built for another processor.
 */
#include "engine/denormals.h"
#include "engine/kernel.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern const struct kernel kernel_wide;

enum { ROUNDS = 200, MARGIN = 32, ROOM = 2 * CHUNK_FRAMES + 2 * MARGIN };

static const float untouched = 12345;

static uint64_t dice;

static double uniform(double low, double high)
{
    return low + (high - low) * 0x1p-53 * (double)(random_next(&dice) >> 11);
}

/* A buffer at an odd place, with marks all around it. */
static float *place(float room[ROOM], size_t count, double size)
{
    float *start = room + 1 + random_next(&dice) % (MARGIN - 1);
    for (size_t i = 0; i < ROOM; i++)
        room[i] =
            room + i >= start && room + i < start + count ? (float)uniform(-size, size) : untouched;
    return start;
}

static bool matches(const float room[ROOM], const float *start, const double *expected,
                    size_t count, double tolerance)
{
    for (size_t i = 0; i < ROOM; i++) {
        const bool inside = room + i >= start && room + i < start + count;
        const double wanted = inside ? expected[room + i - start] : (double)untouched;
        if (!(fabs((double)room[i] - wanted) <= tolerance)) {
            printf("  at %td: %.9g, expected %.9g\n", room + i - start, (double)room[i], wanted);
            return false;
        }
    }
    return true;
}

static uint32_t rotate(uint32_t word, int count)
{
    return word << count | word >> (32 - count);
}

static uint32_t plain_step(struct random *random, size_t lane)
{
    const uint32_t a = random->words[0][lane];
    const uint32_t b = random->words[1][lane];
    const uint32_t c = random->words[2][lane];
    const uint32_t d = random->words[3][lane];
    random->words[0][lane] = a ^ d ^ b;
    random->words[1][lane] = b ^ c ^ a;
    random->words[2][lane] = c ^ a ^ b << 9;
    random->words[3][lane] = rotate(d ^ b, 11);
    return rotate(a + d, 7) + a;
}

static bool check_gaussian(const struct kernel *kernel)
{
    struct random random;
    random_seed(&random, random_next(&dice));
    /* Half the lanes start at an extreme, or far into a tail. */
    static const uint32_t extremes[] = {0, 1, UINT32_MAX, UINT32_MAX - 1};
    for (size_t lane = 0; lane < RANDOM_LANES / 2; lane++) {
        const uint32_t first = lane < 4 ? extremes[lane] : (uint32_t)exp2(uniform(1, 24));
        random.words[3][lane] = rotate(first - random.words[0][lane], 25) - random.words[0][lane];
    }
    struct random plain = random;
    double expected[CHUNK_FRAMES];
    for (size_t i = 0; i < CHUNK_FRAMES; i++) {
        if (i / RANDOM_LANES % 2)
            continue;
        const uint32_t first = plain_step(&plain, i % RANDOM_LANES);
        const double angle = M_PI * 0x1p-32 * (int32_t)plain_step(&plain, i % RANDOM_LANES);
        const double share = (double)((float)(first >> 1) + 0.5F) * 0x1p-31;
        const double radius = sqrt(-2 * log(share)) * (first & 1 ? -1 : 1);
        expected[i] = radius * cos(angle);
        expected[i + RANDOM_LANES] = radius * sin(angle);
    }
    float room[ROOM];
    float *out = place(room, CHUNK_FRAMES, 1);
    kernel->gaussian(&random, out);
    return matches(room, out, expected, CHUNK_FRAMES, 3e-6) &&
           memcmp(random.words, plain.words, sizeof plain.words) == 0;
}

static struct stage random_stage(void)
{
    struct stage stage = {.mode_count = 1 + random_next(&dice) % STAGE_MODES,
                          .direct = uniform(-1, 1)};
    for (size_t m = 0; m < stage.mode_count; m++) {
        const double gap = pow(10, uniform(-5, 0));
        const double angle = uniform(0, 1) < 0.5 ? 0 : M_PI * pow(10, uniform(-4, 0));
        const double real = (1 - gap) * cos(angle) - 1;
        const double imaginary = (1 - gap) * sin(angle);
        stage.modes[m] = (struct mode){{{real, -imaginary}, {angle == 0 ? gap : imaginary, real}},
                                       {sqrt(gap) * uniform(-1, 1), sqrt(gap) * uniform(-1, 1)},
                                       {uniform(-1, 1), uniform(-1, 1)}};
    }
    return stage;
}

static double plain_filter(const struct stage *stage, double states[STAGE_MODES][2], double in)
{
    double out = stage->direct * in;
    for (size_t m = 0; m < stage->mode_count; m++) {
        const struct mode *mode = &stage->modes[m];
        const double before[2] = {states[m][0], states[m][1]};
        for (size_t i = 0; i < 2; i++) {
            out += mode->output[i] * before[i];
            states[m][i] += mode->change[i][0] * before[0] + mode->change[i][1] * before[1] +
                            mode->input[i] * in;
        }
    }
    return out;
}

static bool check_filter(const struct kernel *kernel)
{
    const struct stage stage = random_stage();
    struct block_stage block;
    block_stage_prepare(&block, &stage);
    struct stage_state state = {0};
    double states[STAGE_MODES][2] = {{0}};
    bool same = true;
    for (int chunk = 0; chunk < 8 && same; chunk++) {
        float room[ROOM];
        float *samples = place(room, CHUNK_FRAMES, 1);
        double expected[CHUNK_FRAMES];
        for (size_t i = 0; i < CHUNK_FRAMES; i++)
            expected[i] = plain_filter(&stage, states, (double)samples[i]);
        kernel->filter(&block, &state, samples);
        same = matches(room, samples, expected, CHUNK_FRAMES, 1e-5);
    }
    return same;
}

static bool check_clip(const struct kernel *kernel)
{
    float room[ROOM];
    float *samples = place(room, CHUNK_FRAMES, 4);
    const float limit = (float)uniform(0.5, 4);
    double expected[CHUNK_FRAMES];
    for (size_t i = 0; i < CHUNK_FRAMES; i++)
        expected[i] = (double)fmaxf(-limit, fminf(limit, samples[i]));
    kernel->clip(samples, limit);
    const bool same = matches(room, samples, expected, CHUNK_FRAMES, 0);
    samples[5] = NAN;
    kernel->clip(samples, limit);
    return same && isnan(samples[5]);
}

static bool check_gain(const struct kernel *kernel)
{
    const size_t count = 1 + random_next(&dice) % ((uint64_t)2 * CHUNK_FRAMES);
    const uint64_t way = random_next(&dice) % 3; /* scale, ramp, or ramp and add */
    const struct ramp ramp = {(float)uniform(-1.1, 1.1), way ? (float)uniform(-1e-3, 1e-3) : 0,
                              random_next(&dice) % CHUNK_FRAMES};
    float in_room[ROOM];
    float room[ROOM];
    float *in = place(in_room, count, 1);
    float *out = place(room, count, 0.2);
    double expected[2 * CHUNK_FRAMES];
    for (size_t i = 0; i < count; i++)
        expected[i] =
            (way == 2 ? (double)out[i] : 0) +
            (double)in[i] * ((double)ramp.start + (double)ramp.step * (double)(ramp.offset + i));
    const bool flagged = way ? kernel->ramp(out, in, count, &ramp, way == 2)
                             : kernel->scale(out, in, count, ramp.start);
    bool beyond = false;
    for (size_t i = 0; i < count; i++)
        beyond |= fabsf(out[i]) > 1;
    const bool same = matches(room, out, expected, count, 3e-7) && flagged == beyond;
    in[random_next(&dice) % count] = NAN;
    return same && (way ? kernel->ramp(out, in, count, &ramp, false)
                        : kernel->scale(out, in, count, 0.001F));
}

static bool check_denormals(const struct kernel *kernel)
{
    const uint64_t mode = denormals_flush();
    float samples[MAX_WIDTH] = {1e-20F};
    kernel->scale(samples, samples, MAX_WIDTH, 1e-20F);
    float_mode_set(mode);
    return samples[0] == 0;
}

static bool check_widen(const struct kernel *kernel)
{
    const size_t count = 1 + random_next(&dice) % CHUNK_FRAMES;
    float room[ROOM];
    float *in = place(room, count, 1.2);
    in[random_next(&dice) % count] = NAN;
    in[random_next(&dice) % count] = -INFINITY;
    in[random_next(&dice) % count] = -1;
    double out[CHUNK_FRAMES + 1] = {0};
    size_t beyond = kernel->widen(out, in, count, 1);
    bool same = out[count] == 0;
    for (size_t i = 0; i < count; i++) {
        beyond -= !(fabsf(in[i]) < 1);
        same = same && out[i] == (isfinite(in[i]) ? (double)in[i] : 0);
    }
    return same && beyond == 0;
}

static bool near(double value, double expected)
{
    return fabs(value - expected) <= 1e-9 * (1 + fabs(expected));
}

static struct lane_filters random_lanes(void)
{
    struct lane_filters filters = {.section_count = random_next(&dice) % (LANE_SECTIONS + 1),
                                   .slow_step = uniform(0, 0.1),
                                   .fast_step = fmax(0, uniform(-1, 1))};
    filters.zeros_count = random_next(&dice) % (filters.section_count + 1);
    for (size_t lane = 0; lane < LANES; lane++) {
        filters.gain[lane] = uniform(-1, 1);
        for (size_t s = 0; s < filters.section_count; s++) {
            filters.sections[s].b1[lane] = s < filters.zeros_count ? uniform(-1, 1) : 0;
            filters.sections[s].b2[lane] = s < filters.zeros_count ? uniform(-1, 1) : 0;
            filters.sections[s].a1[lane] = uniform(-0.5, 0.5);
            filters.sections[s].a2[lane] = uniform(-0.4, 0.4);
        }
    }
    return filters;
}

static bool check_lanes(const struct kernel *kernel)
{
    const struct lane_filters filters = random_lanes();
    const size_t split = random_next(&dice) % CHUNK_FRAMES;
    struct lane_state state = {0};
    struct lane_powers got = {0};
    double in[CHUNK_FRAMES];
    double out[CHUNK_FRAMES];
    for (size_t i = 0; i < CHUNK_FRAMES; i++)
        in[i] = uniform(-1, 1);
    kernel->lanes(&filters, &state, &got, in, out, split);
    kernel->lanes(&filters, &state, &got, in + split, out + split, CHUNK_FRAMES - split);
    struct lane_powers plain = {0};
    bool same = true;
    for (size_t n = 0; n < LANES; n++) {
        double past[LANE_SECTIONS][2] = {{0}};
        for (size_t i = 0; i < CHUNK_FRAMES; i++) {
            double x = filters.gain[n] * in[i];
            for (size_t s = 0; s < filters.section_count; s++) {
                const struct lane_section *section = &filters.sections[s];
                const double w = x - section->a1[n] * past[s][0] - section->a2[n] * past[s][1];
                x = w + section->b1[n] * past[s][0] + section->b2[n] * past[s][1];
                past[s][1] = past[s][0];
                past[s][0] = w;
            }
            same = same && (n > 0 || near(out[i], x));
            plain.sum[n] += x * x;
            plain.slow[n] += filters.slow_step * (x * x - plain.slow[n]);
            plain.fast[n] += filters.fast_step * (x * x - plain.fast[n]);
            plain.slow_max[n] = fmax(plain.slow_max[n], plain.slow[n]);
            plain.fast_max[n] = fmax(plain.fast_max[n], plain.fast[n]);
        }
        same = same && near(got.sum[n], plain.sum[n]) && near(got.slow[n], plain.slow[n]) &&
               (filters.fast_step == 0 ||
                (near(got.fast[n], plain.fast[n]) && near(got.slow_max[n], plain.slow_max[n]) &&
                 near(got.fast_max[n], plain.fast_max[n])));
    }
    return same;
}

static bool check_midpoints(const struct kernel *kernel)
{
    const size_t count = random_next(&dice) % MARGIN;
    double line[MARGIN + 2 * MIDPOINT_REACH];
    double taps[MIDPOINT_REACH];
    double out[MARGIN] = {0};
    for (size_t i = 0; i < sizeof line / sizeof *line; i++)
        line[i] = uniform(-1, 1);
    for (size_t k = 0; k < MIDPOINT_REACH; k++)
        taps[k] = uniform(-0.25, 0.25);
    const double largest = kernel->midpoints(out, line + MIDPOINT_REACH, count, taps);
    double top = 0;
    bool same = out[count] == 0;
    for (size_t i = 0; i < count; i++) {
        double sum = 0;
        for (size_t k = 0; k < MIDPOINT_REACH; k++)
            sum += taps[k] * (line[MIDPOINT_REACH + i - k] + line[MIDPOINT_REACH + i + 1 + k]);
        same = same && near(out[i], sum);
        top = fmax(top, fmax(fabs(sum), fabs(line[MIDPOINT_REACH + i])));
    }
    return same && near(largest, top);
}

static int check(const struct kernel *kernel, uint64_t seed)
{
    static const struct {
        const char *name;
        bool (*run)(const struct kernel *kernel);
    } checks[] = {{"gaussian", check_gaussian},   {"filter", check_filter},
                  {"clip", check_clip},           {"gain", check_gain},
                  {"denormals", check_denormals}, {"widen", check_widen},
                  {"lanes", check_lanes},         {"midpoints", check_midpoints}};
    int failures = 0;
    for (size_t c = 0; c < sizeof checks / sizeof *checks; c++) {
        dice = random_key(seed, c);
        int round = 0;
        while (round < ROUNDS && checks[c].run(kernel))
            round++;
        printf("%s %s: %s\n", kernel->name, checks[c].name, round == ROUNDS ? "ok" : "FAILED");
        failures += round < ROUNDS;
    }
    return failures;
}

int main(int argc, char **argv)
{
    const uint64_t seed = argc > 1 ? strtoull(argv[1], NULL, 10) : 1;
    printf("seed %" PRIu64 "\n", seed);
    int failures = check(&kernel_wide, seed);
    for (size_t k = 0; kernel_at(k); k++)
        failures += check(kernel_at(k), seed);
    return failures > 0;
}
