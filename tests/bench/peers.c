/*
 * Prints the nanoseconds per sample of two peers at period 1024. Usage: peers TESTSIGNAL.SO
 * speed.py links this with the C that Faust makes of no.pink_noise.
 */
#include "timing.h"

#include <dlfcn.h>
#include <lv2/core/lv2.h>
#include <stdalign.h>
#include <stdio.h>

enum { FRAMES = 1024, RATE = 48000 };

void *newmydsp(void);
void initmydsp(void *dsp, int rate);
void computemydsp(void *dsp, int frames, float **inputs, float **outputs);

static alignas(64) float buffer[FRAMES];
static const LV2_Descriptor *plugin;

static void call_faust(void *dsp)
{
    computemydsp(dsp, FRAMES, NULL, (float *[]){buffer});
}

static void call_plugin(void *instance)
{
    plugin->run(instance, FRAMES);
}

int main(int argc, char **argv)
{
    void *dsp = newmydsp();
    initmydsp(dsp, RATE);
    printf("faust %f\n", time_best(call_faust, dsp) / FRAMES);

    void *library = argc > 1 ? dlopen(argv[1], RTLD_NOW) : NULL;
    if (!library)
        return 1;
    plugin = ((LV2_Descriptor_Function)dlsym(library, "lv2_descriptor"))(0);
    void *instance = plugin->instantiate(plugin, RATE, "", (const LV2_Feature *[]){NULL});
    float pink_mode = 4;
    float level_dbfs = -20;
    plugin->connect_port(instance, 0, &pink_mode);
    plugin->connect_port(instance, 1, &level_dbfs);
    plugin->connect_port(instance, 2, buffer);
    printf("x42 %f\n", time_best(call_plugin, instance) / FRAMES);
    return 0;
}
