/* Any line as a request, through to the filter that it asks for. */
#include "target.h"

#include "daemon/core/draft.h"
#include "daemon/core/edits.h"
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

static void play_remake(const struct plan *plan, enum signal_owner owner)
{
    const struct remake *remake = &plan->remakes[owner];
    struct draft draft = {.settings = plan->after, .overlay = plan->held};
    struct build build = {.spec = draft_spec(&draft, owner),
                          .rate_hz = remake->rate_hz,
                          .channels = plan->after.channels,
                          .kernel = plan->kernel};
    if (remake->needed && !remake->recipe)
        build_run(&build);
    if (remake->recipe || build.recipe)
        play_a_little(remake->recipe ? remake->recipe : build.recipe);
    recipe_release(build.recipe);
}

static void work_out(const struct request *request)
{
    static struct settings defaults;
    if (defaults.channels == 0)
        settings_init(&defaults);
    struct plan plan = {.command = request->command,
                        .words = &request->words,
                        .start = request->start,
                        .kernel = kernel_at(0),
                        .server_rate_hz = DEFAULT_RATE,
                        .recipe_rate_hz = {DEFAULT_RATE, 0}};
    plan.start.ticket = 1;
    settings_copy(&plan.before, &defaults);
    plan_edit(&plan);
    if (plan_needs_design(&plan))
        plan_design(&plan);
    if (plan.accepted) {
        play_remake(&plan, SIGNAL_OF_SETTINGS);
        play_remake(&plan, SIGNAL_OF_HOLD);
        overlay_apply(&plan.held, &plan.after);
        require(plan.after.level_dbfs <= defaults.max_level_dbfs);
    } else {
        require_message(&plan.error);
    }
    plan_clear(&plan);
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
    struct request *request = request_parse(line);
    const enum command command = request ? request->command : COMMAND_OFF;
    if (request && request->refusal)
        require_message(request->refusal);
    else if (request)
        require(request_line_is_stop(line) == (command == COMMAND_OFF));
    if ((command == COMMAND_SET || command == COMMAND_HOLD || command == COMMAND_LOAD ||
         command == COMMAND_NEXT) &&
        !is_slow(&request->words))
        work_out(request);
    if (request)
        request_free(request);
    free(line);
    return 0;
}
