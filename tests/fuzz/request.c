/* Any line as a request, through to the filter that it asks for. */
#include "target.h"

#include "base/utf8.h"
#include "daemon/core/plan.h"
#include "engine/voice.h"

#include <math.h>

static void play_a_little(struct recipe *recipe)
{
    struct error error;
    struct voice *voice = voice_new(recipe, 1, 0, &error);
    voice_fill(voice, CHUNK_FRAMES);
    for (size_t i = 0; i < CHUNK_FRAMES; i++)
        require(fabs((double)voice->chunks[i] * recipe->makeup) < 100);
    voice_release(voice);
}

static void work_out(enum command command, const struct words *words)
{
    static struct settings defaults;
    if (defaults.channels == 0)
        settings_init(&defaults);
    struct edit edit = {.command = command, .words = words, .kernel = kernel_at(0)};
    edit.server_rate_hz = edit.recipe_rate_hz = DEFAULT_RATE;
    settings_copy(&edit.before, &defaults);
    edit_work_out(&edit);
    if (edit.accepted)
        require(edit.after.level_dbfs <= defaults.max_level_dbfs);
    else
        require_message(&edit.error);
    if (edit.recipe)
        play_a_little(edit.recipe);
    edit_free(&edit);
}

/* A long period is sound but slow, and would starve the search. */
static bool is_slow(const struct words *words)
{
    for (size_t i = 0; i < words->count; i++) {
        if (strcasestr(words->items[i], "period") && strcmp(words->items[i], "period=256") != 0)
            return true;
    }
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *line = string_printf("%.*s", (int)size, (const char *)data);
    struct words words = {0};
    struct error error;
    enum command command = COMMAND_COUNT;
    if (!utf8_is_valid(line)) {
        /* The daemon refuses these before it splits them. */
    } else if (!words_split(&words, line, &error) ||
               (words.count > 0 && !command_parse(&command, &words, &error))) {
        require_message(&error);
    } else if ((command == COMMAND_SET || command == COMMAND_HOLD || command == COMMAND_LOAD ||
                command == COMMAND_NEXT) &&
               !is_slow(&words)) {
        work_out(command, &words);
    }
    words_free(&words);
    free(line);
    return 0;
}
