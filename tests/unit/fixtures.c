#include "fixtures.h"

struct spec spec_from(const char *words)
{
    struct settings settings;
    struct words list = {0};
    struct error error;
    settings_init(&settings);
    assert_true(words_split(&list, words, &error));
    for (size_t i = 0; i < list.count; i++) {
        if (!settings_assign_word(&settings, list.items[i], SCOPE_SIGNAL, &error))
            fail_msg("%s", error.message);
    }
    words_free(&list);
    return settings.spec;
}

struct voice *voice_from(const char *words, double rate_hz, size_t channels, uint64_t take)
{
    const struct spec spec = spec_from(words);
    struct error error;
    struct recipe *recipe = recipe_new(&spec, rate_hz, channels, kernel_at(0), NULL, &error);
    if (!recipe)
        fail_msg("%s: %s", words, error.message);
    struct voice *voice = voice_new(recipe, 1, take, &error);
    recipe_release(recipe);
    return voice;
}

double uniform(uint64_t *state)
{
    return (double)(random_next(state) >> 11) * 0x1p-53;
}
