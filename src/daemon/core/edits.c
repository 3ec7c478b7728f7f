#include "daemon/core/edits.h"

#include "daemon/core/calibration.h"
#include "daemon/core/validate.h"
#include "protocol/reply.h"
#include "settings/config.h"
#include "settings/presets.h"

#include <math.h>
#include <string.h>

static bool assign_word(struct plan *plan, const char *word)
{
    struct assignment assignment;
    struct key key;
    if (!assignment_parse(&assignment, word, &plan->error))
        return false;
    if (words_equal(assignment.name, "preset"))
        return FAIL(&plan->error, ERROR_UNKNOWN, "preset: while hissd runs, use \"load NAME\"");
    if (!key_parse(&key, assignment.name, SCOPE_ALL, &plan->error))
        return false;
    if (assignment.operation != OPERATION_SET && key_set_has(&plan->after.left_out, key) &&
        !key_set_has(&plan->after.given, key))
        return FAIL(&plan->error, ERROR_REFUSED,
                    "%s: its stored value is left out, so there is nothing to step from; use =",
                    assignment.name);
    if (!settings_assign(&plan->after, &assignment, SCOPE_ALL, GIVEN_AS_WORD, &plan->error))
        return false;
    if (key.setting->type == &type_ports && assignment.operation != OPERATION_SUBTRACT &&
        *assignment.value)
        wiring_add(&plan->named_wires, key.output, assignment.value);
    if (key.setting->type == &type_port && *texts_at(plan->after.sources, key.output))
        wiring_add(&plan->named_wires, FIRST_INPUT + key.output, assignment.value);
    return key_set_has(&plan->before.left_out, key) ||
           settings_check_key(&plan->before, key, ERROR_INVALID, &plan->error);
}

static bool assign_words(struct plan *plan, size_t first)
{
    for (int early = 1; early >= 0; early--) {
        for (size_t i = first; i < plan->words->count; i++) {
            const char *word = plan->words->items[i];
            if (assignment_comes_first(word) == early && !assign_word(plan, word) &&
                !plan->promised)
                return false;
        }
    }
    return true;
}

static bool edit_set(struct plan *plan)
{
    return assign_words(plan, 1);
}

static bool edit_on(struct plan *plan)
{
    return settings_assign_word(&plan->after, "play=on", SCOPE_ALL, &plan->error);
}

static bool edit_hold(struct plan *plan)
{
    if (!plan->start.exclusive || plan->overlay.ticket)
        return edit_on(plan);
    const size_t first = plan->start.lease_seconds > 0 ? 2 : 1;
    if (!overlay_parse(&plan->held, &plan->before, plan->words, first, &plan->error))
        return false;
    plan->held.ticket = plan->start.ticket;
    struct settings held = plan->before; /* shares the wiring, which an overlay leaves alone */
    overlay_apply(&plan->held, &held);
    if (!validate_settings(&held, &plan->error))
        return false;
    if (plan->before.play)
        return FAIL(&plan->error, ERROR_REFUSED,
                    "hold: with settings of its own it needs silence, and the signal is playing; "
                    "use off first");
    return edit_on(plan);
}

static bool walk_to(struct plan *plan, size_t output)
{
    char word[KEY_NAME_BYTES];
    snprintf(word, sizeof word, "outputs=%zu", output + 1);
    text_printf(&plan->reply, "%s\n", word);
    return assign_word(plan, word);
}

/* From all or none, `next` goes to the first output and `prev` to the last. Both wrap round. */
static bool edit_walk(struct plan *plan)
{
    const size_t channels = plan->before.channels;
    const bool forward = plan->command == COMMAND_NEXT;
    const struct output_set *reference = &plan->before.reference;
    size_t from = channels - 1; /* the furthest that plays, counted in the direction of the walk */
    for (size_t i = 0; i < channels; i++) {
        const size_t output = forward ? i : channels - 1 - i;
        if (plan->before.outputs.members[output] && !output_set_has(reference, output))
            from = i;
    }
    for (size_t step = 1; step <= channels; step++) {
        const size_t i = (from + step) % channels;
        const size_t output = forward ? i : channels - 1 - i;
        if (!output_set_has(reference, output))
            return walk_to(plan, output);
    }
    return FAIL(&plan->error, ERROR_REFUSED,
                "reference: it has all outputs, so there is none to move to");
}

/* Nobody sees what a file holds when it is applied, so it may not make the noise louder. */
static bool check_not_louder(struct plan *plan, const char *source, const char *remedy)
{
    const struct settings *before = &plan->before;
    const struct settings *after = &plan->after;
    if (before->play && after->level_dbfs > before->level_dbfs)
        return FAIL(&plan->error, ERROR_REFUSED,
                    "level: %s would raise it from %g to %g dBFS while playing; %s", source,
                    before->level_dbfs, after->level_dbfs, remedy);
    for (size_t c = 0; before->play && c < before->channels; c++) {
        if (after->level_dbfs + after->trims_db[c] > before->level_dbfs + before->trims_db[c])
            return FAIL(&plan->error, ERROR_REFUSED,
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

static void warn_of_more_bass(struct plan *plan)
{
    const double before_hz = plan->before.spec.highpass_hz;
    if (!plan->before.play || before_hz <= 0 || plan->after.spec.highpass_hz >= before_hz)
        return;
    struct text after = {0};
    settings_print_value(&plan->after, (struct key){setting_find("highpass"), 0}, &after);
    reply_add(&plan->reply, "warning", "highpass: the preset lowers it from %g to %s while playing",
              before_hz, after.data);
    text_free(&after);
}

/* 0 for none. The automatic edges lie under all that a loudspeaker needs guarding from. */
static double low_edge_hz(const struct spec *spec)
{
    if (spec->band == BAND_OFF)
        return fmax(0, spec->highpass_hz);
    return spec->frequency_hz * pow(2, spec->band == BAND_OCTAVE ? -1.0 / 2 : -1.0 / 6);
}

static bool check_edge_kept(struct plan *plan)
{
    const struct spec *before = &plan->before.spec;
    const struct spec *after = &plan->after.spec;
    const double before_hz = low_edge_hz(before);
    const bool kept =
        before_hz == 0 || (low_edge_hz(after) >= before_hz && after->order >= before->order &&
                           fmax(0, after->highpass_hz) >= before->highpass_hz);
    return kept || !plan->keeps_edge || !plan->before.play ||
           FAIL(&plan->error, ERROR_REFUSED,
                "highpass: the preset would lower it from %.4g Hz, or flatten it, while playing; "
                "stop first",
                before_hz);
}

static bool edit_load(struct plan *plan)
{
    if (!preset_load(&plan->after, plan->words->items[1], &plan->error))
        return false;
    /* A step in the request counts from the level that is set, not from the preset's. */
    if (names_level(plan->words))
        plan->after.level_dbfs = plan->before.level_dbfs;
    else if (!check_not_louder(plan, "the preset", "name the level, as in load NAME level=-30"))
        return false;
    if (!assign_words(plan, 2) || !check_edge_kept(plan))
        return false;
    warn_of_more_bass(plan);
    return !plan_starts(plan) ||
           FAIL(&plan->error, ERROR_REFUSED, "play: load never starts the noise; use on");
}

static bool edit_save(struct plan *plan)
{
    const char *name = plan->words->items[1];
    if (preset_is_shipped(name))
        reply_add(&plan->reply, "warning",
                  "preset: \"%s\" now hides the shipped preset of that name", name);
    return preset_save(&plan->before, name, &plan->error);
}

static bool edit_delete(struct plan *plan)
{
    const char *name = plan->words->items[1];
    if (words_equal(name, plan->before.preset) && !preset_is_shipped(name))
        return FAIL(&plan->error, ERROR_REFUSED,
                    "preset: hissd starts with preset=%s, and could not start without it", name);
    return preset_delete(name, &plan->error);
}

static bool edit_presets(struct plan *plan)
{
    struct words names = {0};
    preset_names(&names);
    for (size_t i = 0; i < names.count; i++)
        reply_add(&plan->reply, "preset", "%s", names.items[i]);
    words_free(&names);
    return true;
}

/* A changed line names its output again, but of its ports only those that are new. */
static void name_changed_wires(struct plan *plan, size_t output)
{
    const struct wiring *wiring = &plan->after.wiring;
    for (const struct wire *wire = wiring->wires; wire < wiring->wires + wiring->count; wire++) {
        const bool known =
            wiring_find(&plan->before.wiring, wire->output, wire->port) < plan->before.wiring.count;
        if (wire->output == output)
            wiring_add(&plan->named_wires, output, known ? "" : wire->port);
    }
}

/* The file's `source.N` has been taken by now, if that has changed. */
static bool is_foreign_calibration(struct plan *plan, const struct settings *file, struct key key)
{
    if (key.setting != setting_find("full-scale") ||
        settings_calibration_fits(file, &plan->after, key.output))
        return false;
    reply_add(&plan->reply, "warning",
              "full-scale.%zu: the file's is left out, since the input has another source",
              key.output + 1);
    return true;
}

static bool edit_reload(struct plan *plan)
{
    if (!plan->config_path)
        return FAIL(&plan->error, ERROR_REFUSED, "hissd was started without a config file");
    struct settings file;
    const bool read = validate_read_file(&file, plan->config_path, &plan->error);
    const struct setting *play = setting_find("play");
    for (struct key key = {0}; read && key_next(&key, MAX_CHANNELS);) {
        if (!settings_differ(&plan->file_settings, &file, key) ||
            (key.setting == play && file.play) || is_foreign_calibration(plan, &file, key))
            continue;
        settings_take(&plan->after, &file, key);
        key_set_put(&plan->after.left_out, key, false);
        if (key.setting->type == &type_ports)
            name_changed_wires(plan, key.output);
    }
    if (strcmp(file.preset, plan->file_settings.preset) != 0)
        memcpy(plan->after.preset, file.preset, sizeof file.preset);
    if (file.spl_limit_db != plan->file_settings.spl_limit_db)
        plan->after.spl_most_db = fmin(file.spl_limit_db, plan->after.spl_argued_db);
    if (plan->after.level_dbfs != plan->before.level_dbfs)
        validate_lower_default_level(&plan->after);
    settings_free(&plan->file_settings);
    plan->file_settings = file;
    return read && check_not_louder(plan, "the file", "stop first, or use set");
}

bool reply_to_get(const struct settings *settings, const struct words *words, struct text *reply,
                  struct error *error)
{
    const struct setting *play = setting_find("play");
    for (struct key key = {0}; words->count == 1 && settings_next_key(settings, &key);) {
        if (key.setting != play)
            settings_print(settings, key, "", reply);
    }
    for (size_t i = 1; i < words->count; i++) {
        struct key key;
        if (!key_parse(&key, words->items[i], SCOPE_ALL, error) ||
            !settings_check_key(settings, key, ERROR_UNKNOWN, error))
            return false;
        if (reply->length > MAX_BACKLOG_BYTES)
            return FAIL(error, ERROR_LIMIT, "the reply would be too long; ask for less");
        settings_print(settings, key, "", reply);
    }
    return true;
}

static bool edit_get(struct plan *plan)
{
    return reply_to_get(&plan->before, plan->words, &plan->reply, &plan->error);
}

static bool edit_nothing(UNUSED struct plan *plan)
{
    return true;
}

static void clear_moved_calibrations(struct plan *plan)
{
    const uint64_t cleared = settings_clear_moved_calibrations(&plan->after, &plan->before);
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        if (cleared >> i & 1)
            reply_add(&plan->reply, "warning",
                      "full-scale.%zu: it is off now, since the input has another source", i + 1);
    }
}

static bool check_changeable(struct plan *plan)
{
    for (struct key key = {0}; key_next(&key, 1);) {
        if (key.setting->start_only && settings_differ(&plan->before, &plan->after, key))
            return FAIL(&plan->error, ERROR_REFUSED,
                        "%s: can be set only at start-up, in the config file or on hissd's "
                        "command line",
                        key.setting->name);
    }
    return true;
}

static bool check_may_start(struct plan *plan)
{
    if (plan_starts(plan) && !validate_nothing_left_out(&plan->after, &plan->error)) {
        error_prefix(&plan->error, "remember");
        return false;
    }
    return !plan->overlay.ticket || !plan_starts(plan) ||
           FAIL(&plan->error, ERROR_REFUSED,
                "play: a hold with settings of its own has the outputs; wait for its end, or use "
                "off");
}

static const struct editor {
    bool (*edit)(struct plan *plan);
    bool may_block;
} editors[] = {
    [COMMAND_GET] = {edit_get, false},        [COMMAND_SET] = {edit_set, false},
    [COMMAND_ON] = {edit_on, false},          [COMMAND_HOLD] = {edit_hold, false},
    [COMMAND_NEXT] = {edit_walk, false},      [COMMAND_PREV] = {edit_walk, false},
    [COMMAND_LOAD] = {edit_load, true},       [COMMAND_SAVE] = {edit_save, true},
    [COMMAND_PRESETS] = {edit_presets, true}, [COMMAND_RELOAD] = {edit_reload, true},
    [COMMAND_DELETE] = {edit_delete, true},   [COMMAND_CALIBRATE] = {calibration_edit, true},
    [COMMAND_FOLLOW] = {edit_nothing, false},
};

bool command_may_block(enum command command)
{
    return editors[command].may_block;
}

void plan_edit(struct plan *plan)
{
    settings_copy(&plan->after, &plan->before);
    settings_forget_given(&plan->after);
    plan->held = plan->overlay;
    if (!editors[plan->command].edit(plan))
        return;
    clear_moved_calibrations(plan);
    key_set_put_all(&plan->after.left_out, &plan->after.given, plan->leaves_out);
    plan->accepted = check_changeable(plan) && validate_settings(&plan->after, &plan->error) &&
                     check_may_start(plan);
    if (!plan->accepted) {
        plan_locate_error(plan);
        return;
    }
    if (overlay_is_touched(&plan->overlay, &plan->before, &plan->after))
        plan->held.ticket = 0;
    plan_find_remakes(plan);
}
