#include "daemon/core/plan.h"

#include "daemon/core/validate.h"
#include "protocol/reply.h"
#include "settings/config.h"
#include "settings/presets.h"

#include <string.h>

static bool assign_words(struct edit *edit, size_t first)
{
    for (size_t i = first; i < edit->words->count; i++) {
        struct assignment assignment;
        struct key key;
        if (!assignment_parse(&assignment, edit->words->items[i], &edit->error))
            return false;
        if (words_equal(assignment.name, "preset"))
            return FAIL(&edit->error, ERROR_UNKNOWN, "preset: while hissd runs, use \"load NAME\"");
        if (!key_parse(&key, assignment.name, SCOPE_ALL, &edit->error) ||
            !settings_assign(&edit->after, &assignment, SCOPE_ALL, GIVEN_AS_WORD, &edit->error))
            return false;
        if (key.output >= edit->before.channels)
            return FAIL(&edit->error, ERROR_INVALID,
                        "%s: with channels=%u, the outputs are 1 to %u", assignment.name,
                        edit->before.channels, edit->before.channels);
    }
    return true;
}

static bool edit_set(struct edit *edit)
{
    return assign_words(edit, 1);
}

static bool edit_on(struct edit *edit)
{
    return settings_assign_word(&edit->after, "play=on", SCOPE_ALL, &edit->error);
}

static bool edit_hold(struct edit *edit)
{
    if (edit->words->count > 1 && !value_number_within(edit->words->items[1], UNIT_SECONDS, 0.01,
                                                       86400, &edit->lease_seconds, &edit->error))
        return FAIL(&edit->error, ERROR_INVALID, "hold: expected 0.01 to 86400 s, not \"%.40s\"",
                    edit->words->items[1]);
    return edit_on(edit);
}

/* From all or none, `next` goes to the first output and `prev` to the last. Both wrap round. */
static bool edit_walk(struct edit *edit)
{
    const size_t channels = edit->before.channels;
    const bool forward = edit->command == COMMAND_NEXT;
    size_t steps = 0; /* to the furthest output that plays, in the direction of the walk */
    for (size_t i = 0; i < channels; i++) {
        if (edit->before.outputs.members[forward ? i : channels - 1 - i])
            steps = (i + 1) % channels;
    }
    edit->after.outputs = (struct output_set){0};
    edit->after.outputs.members[forward ? steps : channels - 1 - steps] = true;
    settings_print(&edit->after, (struct key){setting_find("outputs"), 0}, "", &edit->reply);
    return true;
}

/* What comes from a file is not asked for in the moment, so it may not make the noise louder. */
static bool check_not_louder(struct edit *edit, const char *source, const char *remedy)
{
    const struct settings *before = &edit->before;
    const struct settings *after = &edit->after;
    if (before->play && after->level_dbfs > before->level_dbfs)
        return FAIL(&edit->error, ERROR_REFUSED,
                    "level: %s would raise it from %g to %g dBFS while playing; %s", source,
                    before->level_dbfs, after->level_dbfs, remedy);
    for (size_t c = 0; before->play && c < before->channels; c++) {
        if (after->level_dbfs + after->trims_db[c] > before->level_dbfs + before->trims_db[c])
            return FAIL(&edit->error, ERROR_REFUSED,
                        "trim.%zu: %s would make that output louder while playing; %s", c + 1,
                        source, remedy);
    }
    return true;
}

static bool names_level(const struct words *words)
{
    struct assignment assignment;
    struct error error;
    for (size_t i = 2; i < words->count; i++) {
        if (assignment_parse(&assignment, words->items[i], &error) &&
            words_equal(assignment.name, "level"))
            return true;
    }
    return false;
}

static bool edit_load(struct edit *edit)
{
    if (!preset_load(&edit->after, edit->words->items[1], &edit->error))
        return false;
    /* A step in the request counts from the level that is set, not from the preset's. */
    if (names_level(edit->words))
        edit->after.level_dbfs = edit->before.level_dbfs;
    else if (!check_not_louder(edit, "the preset", "name the level, as in load NAME level=-30"))
        return false;
    if (!assign_words(edit, 2))
        return false;
    return !edit_starts(edit) ||
           FAIL(&edit->error, ERROR_REFUSED, "play: load never starts the noise; use on");
}

static bool edit_save(struct edit *edit)
{
    return preset_save(&edit->before, edit->words->items[1], &edit->error);
}

static bool edit_presets(struct edit *edit)
{
    struct words names = {0};
    preset_names(&names);
    for (size_t i = 0; i < names.count; i++)
        reply_add(&edit->reply, "preset", "%s", names.items[i]);
    words_free(&names);
    return true;
}

static bool edit_reload(struct edit *edit)
{
    if (!edit->config_path)
        return FAIL(&edit->error, ERROR_REFUSED, "hissd was started without a config file");
    struct settings file;
    const bool read = rules_read_file(&file, edit->config_path, &edit->error);
    const struct setting *play = setting_find("play");
    for (struct key key = {0}; read && key_next(&key, MAX_CHANNELS);) {
        if (settings_differ(&edit->file_settings, &file, key) &&
            !(key.setting == play && file.play))
            settings_take(&edit->after, &file, key);
    }
    if (edit->after.level_dbfs != edit->before.level_dbfs)
        rules_lower_default_level(&edit->after);
    settings_free(&edit->file_settings);
    edit->file_settings = file;
    return read && check_not_louder(edit, "the file", "stop first, or use set");
}

static bool edit_nothing(UNUSED struct edit *edit)
{
    return true;
}

static bool check_changeable(struct edit *edit)
{
    for (struct key key = {0}; key_next(&key, 1);) {
        if (key.setting->start_only && settings_differ(&edit->before, &edit->after, key))
            return FAIL(&edit->error, ERROR_REFUSED,
                        "%s: can be set only at start-up, in the config file or on hissd's "
                        "command line",
                        key.setting->name);
    }
    return true;
}

static bool changes_signal(const struct edit *edit)
{
    const struct setting *level = setting_find("level");
    for (struct key key = {0}; key_next(&key, 1);) {
        if (key.setting->scope == SCOPE_SIGNAL && key.setting != level &&
            settings_differ(&edit->before, &edit->after, key))
            return true;
    }
    return false;
}

static bool make_recipe(struct edit *edit)
{
    const unsigned wanted_hz = rules_wanted_rate(&edit->after);
    edit->changes_rate =
        settings_was_given(&edit->after, "rate") || edit->after.rate_hz != edit->before.rate_hz;
    const bool ours = wanted_hz != RATE_AUTO && (edit->changes_rate || !edit->server_rate_hz);
    const unsigned rate_hz = ours ? wanted_hz : edit->server_rate_hz;
    /* A signal that no longer fits the server does not stand in the way of other settings. */
    const bool must_fit =
        edit->changes_rate || edit_starts(edit) || edit->command == COMMAND_FOLLOW;
    if (!changes_signal(edit) && !(must_fit && rate_hz && rate_hz != edit->recipe_rate_hz))
        return true;
    edit->recipe = rules_make_recipe(&edit->after, rate_hz, edit->kernel, &edit->error);
    return edit->recipe != NULL;
}

void edit_work_out(struct edit *edit)
{
    static bool (*const editors[])(struct edit *) = {
        [COMMAND_SET] = edit_set,       [COMMAND_ON] = edit_on,
        [COMMAND_HOLD] = edit_hold,     [COMMAND_NEXT] = edit_walk,
        [COMMAND_PREV] = edit_walk,     [COMMAND_LOAD] = edit_load,
        [COMMAND_SAVE] = edit_save,     [COMMAND_PRESETS] = edit_presets,
        [COMMAND_RELOAD] = edit_reload, [COMMAND_FOLLOW] = edit_nothing,
    };
    settings_copy(&edit->after, &edit->before);
    memset(edit->after.given_at, 0, sizeof edit->after.given_at);
    if (!editors[edit->command](edit))
        return;
    edit->accepted =
        check_changeable(edit) && rules_check(&edit->after, &edit->error) && make_recipe(edit);
    if (!edit->accepted && edit->command == COMMAND_RELOAD)
        config_locate_error(&edit->after, edit->config_path, &edit->error);
}

bool edit_starts(const struct edit *edit)
{
    return settings_was_given(&edit->after, "play") && edit->after.play;
}

bool edit_stops(const struct edit *edit)
{
    return settings_was_given(&edit->after, "play") && !edit->after.play;
}

void edit_free(struct edit *edit)
{
    settings_free(&edit->before);
    settings_free(&edit->after);
    settings_free(&edit->file_settings);
    recipe_release(edit->recipe);
    text_free(&edit->reply);
    memset(edit, 0, sizeof *edit);
}
