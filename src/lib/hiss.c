/* The public API, as a thin skin on the engine. */
#include <hiss/hiss.h>

#include "base/memory.h"
#include "config.h"
#include "design/filter_design.h"
#include "engine/generator.h"
#include "engine/shaper.h"
#include "settings/settings.h"

#include <stdio.h>
#include <stdlib.h>

struct hiss_settings {
    struct settings values;
};

struct hiss_generator {
    struct generator generator;
};

struct hiss_filter {
    struct shaper *shaper;
    size_t channels;
    struct cascade cascade;
};

static _Thread_local struct error last_error;

const char *hiss_version(void)
{
    return HISS_VERSION;
}

const char *hiss_error(void)
{
    return last_error.message;
}

hiss_settings *hiss_settings_new(void)
{
    hiss_settings *settings = memory_new(1, sizeof *settings);
    settings_init(&settings->values);
    settings->values.channels = 1;
    return settings;
}

void hiss_settings_free(hiss_settings *settings)
{
    if (settings)
        settings_free(&settings->values);
    free(settings);
}

bool hiss_settings_set(hiss_settings *settings, const char *name, const char *value)
{
    struct assignment assignment = {.value = value};
    struct error error;
    snprintf(assignment.name, sizeof assignment.name, "%s", name);
    if (settings_assign(&settings->values, &assignment, SCOPE_SIGNAL | SCOPE_FORMAT, GIVEN_AS_WORD,
                        &error))
        return true;
    last_error = error;
    return false;
}

static double rate_of(const struct settings *values)
{
    return values->rate_hz == RATE_AUTO ? DEFAULT_RATE : values->rate_hz;
}

hiss_generator *hiss_generator_new(const hiss_settings *settings)
{
    const struct settings *values = &settings->values;
    const struct kernel *kernel = kernel_choose(&last_error);
    struct recipe *recipe = kernel ? recipe_new(&values->spec, rate_of(values), values->channels,
                                                kernel, NULL, &last_error)
                                   : NULL;
    hiss_generator *generator = recipe ? memory_new(1, sizeof *generator) : NULL;
    if (generator &&
        !generator_init(&generator->generator, recipe, values->channels,
                        random_resolve(values->spec.seed), values->level_dbfs, &last_error)) {
        free(generator);
        generator = NULL;
    }
    recipe_release(recipe);
    return generator;
}

void hiss_generator_free(hiss_generator *generator)
{
    if (generator)
        generator_free(&generator->generator);
    free(generator);
}

void hiss_generator_render(hiss_generator *generator, float *const *channels, size_t frames)
{
    generator_render(&generator->generator, channels, frames);
}

hiss_filter *hiss_filter_new(const hiss_settings *settings)
{
    const struct settings *values = &settings->values;
    const struct kernel *kernel = kernel_choose(&last_error);
    struct filter design;
    if (!kernel || !filter_design(&design, &values->spec, rate_of(values), &last_error))
        return NULL;
    struct shaper *shaper = shaper_new(&design, values->channels, kernel, &last_error);
    if (!shaper)
        return NULL;
    hiss_filter *filter = memory_new(1, sizeof *filter);
    filter->shaper = shaper;
    filter->channels = values->channels;
    if (design.ideal != IDEAL_CONVOLUTION) {
        filter_cascade(&design, true, &filter->cascade);
        filter->cascade.count = size_max(filter->cascade.count, 1);
        struct section *first = &filter->cascade.sections[0];
        first->gain = (first->gain != 0 ? first->gain : 1) * shaper_gain(&design);
    }
    return filter;
}

void hiss_filter_free(hiss_filter *filter)
{
    if (filter)
        shaper_free(filter->shaper);
    free(filter);
}

void hiss_filter_run(hiss_filter *filter, float *const *channels, size_t frames)
{
    for (size_t channel = 0; channel < filter->channels; channel++)
        shaper_run(filter->shaper, channel, channels[channel], frames);
}

size_t hiss_filter_sections(const hiss_filter *filter, double (*sections)[6], size_t capacity)
{
    for (size_t i = 0; i < size_min(filter->cascade.count, capacity); i++)
        section_coefficients(&filter->cascade.sections[i], sections[i]);
    return filter->cascade.count;
}
