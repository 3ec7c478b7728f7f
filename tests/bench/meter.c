/*
 * Times one meter at 48 kHz on each kernel. Usage: bench_meter FILE, where FILE holds floats.
 * Prints for each kernel its name, the CPU time in ns a sample, LAeq, and the 31 bands.
 */
#include "analysis/meter/meter.h"
#include "base/memory.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

enum { BLOCK_FRAMES = 1024, ROUNDS = 7, MOST_FRAMES = 480000 };

static double cpu_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e9 * (double)now.tv_sec + (double)now.tv_nsec;
}

static void measure(const struct kernel *kernel, const float *samples, size_t count)
{
    struct meter_design *design = meter_design_new(48000, kernel);
    struct meter_reading reading;
    double best_ns = HUGE_VAL;
    for (int round = 0; round < ROUNDS; round++) {
        struct meter *meter = meter_new(design, true);
        const double start_ns = cpu_ns();
        for (size_t done = 0; done < count; done += BLOCK_FRAMES)
            meter_feed(meter, samples + done, size_min(BLOCK_FRAMES, count - done));
        meter_read(meter, &reading);
        best_ns = fmin(best_ns, cpu_ns() - start_ns);
        meter_free(meter);
    }
    printf("%s %g %g", kernel->name, best_ns / (double)count, reading.leq_dbfs[WEIGHTING_A]);
    for (size_t band = 0; band < METER_BANDS; band++)
        printf(" %g", reading.bands_leq_dbfs[band]);
    putchar('\n');
    meter_design_free(design);
}

int main(int argc, char **argv)
{
    static float samples[MOST_FRAMES];
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file) {
        fputs("Usage: bench_meter FILE\n", stderr);
        return EXIT_USAGE;
    }
    const size_t count = fread(samples, sizeof *samples, MOST_FRAMES, file);
    fclose(file);
    for (size_t k = 0; kernel_at(k); k++)
        measure(kernel_at(k), samples, count);
    return EXIT_DONE;
}
