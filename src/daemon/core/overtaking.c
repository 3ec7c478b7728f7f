#include "daemon/core/overtaking.h"

#include <math.h>
#include <stdlib.h>

static bool has_no_more_outputs(const struct settings *before, const struct settings *after)
{
    for (size_t c = 0; c < after->channels; c++) {
        if (after->trims_db[c] > before->trims_db[c] ||
            (output_set_has(&after->outputs, c) && !output_set_has(&before->outputs, c)))
            return false;
    }
    return true;
}

bool plan_only_turns_down(const struct plan *plan)
{
    static const char *const lowering[] = {"level", "trim",       "outputs", "connect",
                                           "fade",  "stop-after", "play",    NULL};
    const struct settings *before = &plan->before;
    const struct settings *after = &plan->after;
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        if (after->given_at[i] != GIVEN_NEVER && words_find(lowering, setting_table[i].name) < 0)
            return false;
    }
    return plan->command == COMMAND_SET && !plan_starts(plan) && plan->named_wires.count == 0 &&
           after->level_dbfs <= before->level_dbfs && after->fade_seconds <= before->fade_seconds &&
           after->stop_after_seconds <= before->stop_after_seconds &&
           has_no_more_outputs(before, after);
}

static void keep_outputs_of(struct output_set *outputs, const struct output_set *limit,
                            size_t channels)
{
    struct output_set kept = {.all = outputs->all && limit->all};
    for (size_t c = 0; c < channels && !kept.all; c++)
        kept.members[c] = output_set_has(outputs, c) && output_set_has(limit, c);
    *outputs = kept;
}

void overtaking_lower(struct overtaking *overtaking, const struct plan *plan, uint64_t serial)
{
    const struct settings *before = &plan->before;
    const struct settings *after = &plan->after;
    const bool sets_level =
        settings_was_given(after, "level") || after->level_dbfs < before->level_dbfs;
    const bool sets_outputs = settings_was_given(after, "outputs");
    if (!sets_level && !sets_outputs && !settings_was_given(after, "trim"))
        return;
    if (!overtaking->ceiling_through)
        *overtaking = (struct overtaking){
            .outputs.all = true, .pin_count = overtaking->pin_count, .pins = overtaking->pins};
    if (serial > overtaking->ceiling_through)
        overtaking->ceiling_through = serial;
    if (sets_level)
        overtaking->level_dbfs = fmin(overtaking->level_dbfs, after->level_dbfs);
    if (sets_outputs)
        keep_outputs_of(&overtaking->outputs, &after->outputs, after->channels);
    for (size_t c = 0; c < after->channels; c++) {
        if (after->trims_db[c] != before->trims_db[c])
            overtaking->trims_db[c] = fmin(overtaking->trims_db[c], after->trims_db[c]);
    }
}

static void pin_key(struct overtaking *overtaking, struct key key, uint64_t serial)
{
    size_t i = 0;
    while (i < overtaking->pin_count && (overtaking->pins[i].key.setting != key.setting ||
                                         overtaking->pins[i].key.output != key.output))
        i++;
    if (i == overtaking->pin_count) {
        overtaking->pins =
            memory_resize(overtaking->pins, ++overtaking->pin_count, sizeof *overtaking->pins);
        overtaking->pins[i] = (struct pin){key, 0};
    }
    if (serial > overtaking->pins[i].through)
        overtaking->pins[i].through = serial;
}

void overtaking_pin(struct overtaking *overtaking, const struct words *words, uint64_t serial)
{
    for (size_t i = 1; i < words->count; i++) {
        struct assignment assignment;
        struct key key;
        struct error error;
        if (assignment_parse(&assignment, words->items[i], &error) &&
            key_parse(&key, assignment.name, SCOPE_ALL, &error))
            pin_key(overtaking, key, serial);
    }
}

void overtaking_release(struct overtaking *overtaking, uint64_t serial)
{
    if (overtaking->ceiling_through <= serial)
        overtaking->ceiling_through = 0;
    size_t kept = 0;
    for (size_t i = 0; i < overtaking->pin_count; i++) {
        if (overtaking->pins[i].through > serial)
            overtaking->pins[kept++] = overtaking->pins[i];
    }
    overtaking->pin_count = kept;
}

void overtaking_keep_pins(const struct overtaking *overtaking, struct settings *settings,
                          const struct settings *from)
{
    for (size_t i = 0; i < overtaking->pin_count; i++)
        settings_take(settings, from, overtaking->pins[i].key);
}

void overtaking_apply_ceiling(const struct overtaking *overtaking, struct settings *settings)
{
    if (!overtaking->ceiling_through)
        return;
    settings->level_dbfs = fmin(settings->level_dbfs, overtaking->level_dbfs);
    keep_outputs_of(&settings->outputs, &overtaking->outputs, settings->channels);
    for (size_t c = 0; c < settings->channels; c++)
        settings->trims_db[c] = fmin(settings->trims_db[c], overtaking->trims_db[c]);
}

void overtaking_free(struct overtaking *overtaking)
{
    free(overtaking->pins);
}
