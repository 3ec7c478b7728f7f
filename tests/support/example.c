/* A program that embeds libhiss. Build: cc example.c $(pkg-config --cflags --libs hiss) -lm */
#include <hiss/hiss.h>

#include <math.h>
#include <stdio.h>

enum { FRAMES = 48000 };

static double level_dbfs(const float *samples)
{
    double sum = 0;
    for (size_t i = 0; i < FRAMES; i++)
        sum += pow((double)samples[i], 2);
    return 10 * log10(2 * sum / FRAMES);
}

int main(void)
{
    static float samples[FRAMES];
    hiss_settings *settings = hiss_settings_new();
    hiss_settings_set(settings, "period", "48000");
    hiss_generator *generator = hiss_generator_new(settings);
    hiss_settings_set(settings, "signal", "a-weighted");
    hiss_filter *filter = hiss_filter_new(settings);
    hiss_settings_free(settings);
    if (!generator || !filter) {
        fprintf(stderr, "%s\n", hiss_error());
        return 1;
    }
    hiss_generator_render(generator, (float *[]){samples}, FRAMES);
    printf("pink: %.1f dBFS\n", level_dbfs(samples));
    hiss_filter_run(filter, (float *[]){samples}, FRAMES);
    printf("A-weighted: %.1f dBFS\n", level_dbfs(samples));
    hiss_generator_free(generator);
    hiss_filter_free(filter);
    return 0;
}
