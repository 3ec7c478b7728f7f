/* The figures that need no server, as "name value" lines. Times are in nanoseconds. */
#include "timing.h"

#include "base/memory.h"
#include "engine/mixer.h"
#include "settings/config.h"

#include <stdlib.h>
#include <string.h>

enum { FRAMES = 1024, OUTPUTS = 64, PORT_STRIDE = 8192 + 208, CALLS = 4000, REPEATS = 7 };

static const struct kernel *kernel;
static alignas(64) float ports[OUTPUTS][PORT_STRIDE];

static struct spec spec_of(const char *line)
{
    struct settings settings;
    struct words words = {0};
    struct error error;
    settings_init(&settings);
    if (!words_split(&words, line, &error) ||
        !config_apply_words(&settings, &words, SCOPE_ALL, &error))
        abort();
    words_free(&words);
    return settings.spec;
}

static struct recipe *recipe_of(const struct spec *spec, double rate_hz)
{
    struct error error;
    struct recipe *recipe = recipe_new(spec, rate_hz, 1, kernel, NULL, &error);
    if (!recipe)
        abort();
    return recipe;
}

static void copy_all(UNUSED void *context)
{
    for (size_t i = 1; i < OUTPUTS; i++)
        memcpy(ports[i], ports[0], FRAMES * sizeof(float));
}

static void clear_all(void *frames)
{
    for (size_t i = 1; i < OUTPUTS; i++)
        memset(ports[i], 0, *(size_t *)frames * sizeof(float));
}

static void draw_gaussian(void *voice)
{
    kernel->gaussian(((struct voice *)voice)->randoms, ports[0]);
}

static void draw_and_filter(void *voice)
{
    voice_fill(voice, CHUNK_FRAMES);
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/*
 * The mean for one recipe, and the 99.9th percentile while several take turns. The same calls are
 * timed several times, and each counts with its best: interrupts fall out.
 */
static double time_calls(struct recipe *const *recipes, size_t count)
{
    static double times[CALLS];
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        struct mixer *mixer = mixer_new(1, kernel);
        uint64_t dice = 1;
        for (size_t call = 0; call < CALLS; call++) {
            struct error error;
            if (call == 0 || (count > 1 && random_next(&dice) % 4 == 0)) {
                struct voice *voice =
                    voice_new(recipes[random_next(&dice) % count], 1, call, &error);
                mixer_cue(mixer, &(struct cue){voice, &(float){0.07F}, 4800, false, 0, NULL});
                voice_release(voice);
            }
            const double start = clock_seconds();
            mixer_render(mixer, (float *[]){ports[0]}, FRAMES, DEFAULT_RATE);
            const double taken = 1e9 * (clock_seconds() - start);
            times[call] = repeat ? fmin(times[call], taken) : taken;
        }
        mixer_free(mixer);
    }
    double sum = 0;
    for (size_t call = 0; call < CALLS; call++)
        sum += times[call];
    qsort(times, CALLS, sizeof *times, compare);
    return count > 1 ? times[CALLS * 999 / 1000] : sum / CALLS;
}

static void time_changes(void)
{
    static const char *const lines[] = {"design=shelf", "design=parallel", "signal=white",
                                        "signal=a-weighted", "signal=sine"};
    struct recipe *recipes[COUNT(lines)];
    for (size_t i = 0; i < COUNT(lines); i++) {
        const struct spec spec = spec_of(lines[i]);
        recipes[i] = recipe_of(&spec, DEFAULT_RATE);
    }
    double steady = 0;
    for (size_t i = 0; i < COUNT(lines); i++)
        steady = fmax(steady, time_calls(recipes + i, 1));
    printf("steady %f\n", steady);
    printf("steady-pink %f\n", time_calls(recipes, 1));
    printf("changing-pink %f\n", time_calls(recipes, 2));
    printf("changing %f\n", time_calls(recipes, COUNT(lines)));
    struct error error;
    struct voice *voice = voice_new(recipes[0], 1, 0, &error);
    printf("gaussian %f\n", time_best(draw_gaussian, voice) / CHUNK_FRAMES);
    printf("gaussian-and-filter %f\n", time_best(draw_and_filter, voice) / CHUNK_FRAMES);
    printf("states %zu\n", recipes[0]->steady.count);
}

static double time_design(const char *line)
{
    static const double rates[] = {8000, 44100, 48000, 96000, 192000, 384000};
    const struct spec spec = spec_of(line);
    double slowest = 0;
    for (size_t i = 0; i < COUNT(rates); i++) {
        double best = HUGE_VAL;
        for (int repeat = 0; repeat < 3; repeat++) {
            const double start = clock_seconds();
            recipe_release(recipe_of(&spec, rates[i]));
            best = fmin(best, 1e9 * (clock_seconds() - start));
        }
        slowest = fmax(slowest, best);
    }
    return slowest;
}

int main(void)
{
    static const char *const designs[] = {
        "design=shelf",
        "design=parallel",
        "design=ladder",
        "signal=a-weighted",
        "signal=itu-468",
        "signal=programme",
        "band=third frequency=20 order=8",
        "highpass=2 lowpass=3500 order=8",
        ("signal=custom highpass=20 lowpass=3500 order=8 "
         "poles=30@1,90@2,250@3,700@1,2k@2,5k@3,9k@1,15k@2"
         " zeros=40@2,120@1,300@2,900@3,2.5k@1,6k@2,11k@3,17k@1")};
    struct error error;
    kernel = kernel_choose(&error);
    if (!kernel)
        return EXIT_REFUSED;
    printf("copy %f\n", time_best(copy_all, NULL) / (OUTPUTS - 1));
    printf("clear %f\n", time_best(clear_all, &(size_t){FRAMES}) / (OUTPUTS - 1));
    time_changes();
    double slowest = 0;
    for (size_t i = 0; i < COUNT(designs); i++)
        slowest = fmax(slowest, time_design(designs[i]));
    printf("design %f\n", slowest);
    return EXIT_DONE;
}
