#include "daemon/core/overtaking.h"

#include <math.h>
#include <stdlib.h>

static bool has_no_more_outputs(const struct settings *before, const struct settings *after)
{
    for (size_t c = 0; c < after->channels; c++) {
        if (after->trims_db[c] > before->trims_db[c] ||
            (output_set_has(&after->outputs, c) && !output_set_has(&before->outputs, c)) ||
            (output_set_has(&after->reference, c) && !output_set_has(&before->reference, c)))
            return false;
    }
    return true;
}

bool plan_only_turns_down(const struct plan *plan)
{
    static const char *const lowering[] = {"level", "trim",       "outputs", "reference", "connect",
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

/* Keeps only the limits that no lower and longer one makes needless. */
static void add_limit(struct overtaking *overtaking, struct limit limit)
{
    size_t kept = 0;
    bool needed = true;
    for (size_t i = 0; i < overtaking->limit_count; i++) {
        const struct limit old = overtaking->limits[i];
        const bool alike = old.kind == limit.kind && old.output == limit.output;
        if (alike && old.most >= limit.most && old.through <= limit.through)
            continue;
        needed &= !alike || old.most > limit.most || old.through < limit.through;
        overtaking->limits[kept++] = old;
    }
    overtaking->limit_count = kept + needed;
    overtaking->limits = memory_resize(overtaking->limits, kept + 1, sizeof limit);
    overtaking->limits[kept] = limit;
}

void overtaking_lower(struct overtaking *overtaking, const struct plan *plan, uint64_t serial)
{
    const struct settings *before = &plan->before;
    const struct settings *after = &plan->after;
    const bool sets_outputs = settings_was_given(after, "outputs");
    const struct output_set played = settings_playing_outputs(before);
    const struct output_set plays = settings_playing_outputs(after);
    if (settings_was_given(after, "level") || after->level_dbfs < before->level_dbfs)
        add_limit(overtaking, (struct limit){LIMIT_LEVEL, 0, after->level_dbfs, serial});
    if (after->spl_limit_db < before->spl_limit_db)
        add_limit(overtaking, (struct limit){LIMIT_SPL, 0, after->spl_limit_db, serial});
    for (size_t c = 0; c < after->channels; c++) {
        if (!plays.members[c] && (sets_outputs || played.members[c]))
            add_limit(overtaking, (struct limit){LIMIT_TRIM, c, -HUGE_VAL, serial});
        else if (after->trims_db[c] != before->trims_db[c])
            add_limit(overtaking, (struct limit){LIMIT_TRIM, c, after->trims_db[c], serial});
        if (after->protect_hz[c] > before->protect_hz[c])
            add_limit(overtaking, (struct limit){LIMIT_BASS, c, -after->protect_hz[c], serial});
    }
}

static void pin_key(struct overtaking *overtaking, struct key key, const struct settings *from,
                    uint64_t serial)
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
    settings_take(&overtaking->pinned, from, key);
    if (serial > overtaking->pins[i].through)
        overtaking->pins[i].through = serial;
}

void overtaking_pin(struct overtaking *overtaking, const struct plan *plan, uint64_t serial)
{
    const struct words *words = plan->words;
    for (size_t i = 1; i < words->count; i++) {
        struct assignment assignment;
        struct key key;
        struct error error;
        if (assignment_parse(&assignment, words->items[i], &error) &&
            key_parse(&key, assignment.name, SCOPE_ALL, &error))
            pin_key(overtaking, key, &plan->after, serial);
    }
}

bool overtaking_touches(const struct overtaking *overtaking, const struct overlay *overlay,
                        uint64_t serial)
{
    for (size_t i = 0; i < overtaking->pin_count; i++) {
        const struct pin *pin = &overtaking->pins[i];
        if (pin->through > serial && overlay->named[pin->key.setting - setting_table])
            return true;
    }
    return false;
}

void overtaking_release(struct overtaking *overtaking, uint64_t serial)
{
    size_t kept = 0;
    for (size_t i = 0; i < overtaking->limit_count; i++) {
        if (overtaking->limits[i].through > serial)
            overtaking->limits[kept++] = overtaking->limits[i];
    }
    overtaking->limit_count = kept;
    kept = 0;
    for (size_t i = 0; i < overtaking->pin_count; i++) {
        if (overtaking->pins[i].through > serial)
            overtaking->pins[kept++] = overtaking->pins[i];
    }
    overtaking->pin_count = kept;
}

static void leave_out(struct settings *settings, size_t output)
{
    output_set_remove(&settings->outputs, output, settings->channels);
    output_set_remove(&settings->reference, output, settings->channels);
}

static void keep_wires_of(struct wiring *wiring, const struct wiring *limit, size_t output)
{
    for (size_t i = wiring->count; i-- > 0;) {
        if (wiring->wires[i].output != output ||
            wiring_find(limit, output, wiring->wires[i].port) < limit->count)
            continue;
        char *port = string_copy(wiring->wires[i].port);
        wiring_remove(wiring, output, port);
        free(port);
    }
}

static void keep_pin(struct key key, struct settings *settings, const struct settings *from)
{
    const struct value_type *type = key.setting->type;
    const size_t offset = key.setting->offset + key.output * sizeof(double);
    if (type == &type_number) {
        double *value = (double *)((char *)settings + offset);
        *value = fmin(*value, *(const double *)((const char *)from + offset));
    } else if (type == &type_ports) {
        keep_wires_of(&settings->wiring, &from->wiring, key.output);
    }
    for (size_t c = 0; type == &type_outputs && c < settings->channels; c++) {
        if (!output_set_has((const void *)((const char *)from + offset), c))
            output_set_remove((void *)((char *)settings + offset), c, settings->channels);
    }
}

void overtaking_keep_pins(const struct overtaking *overtaking, struct settings *settings)
{
    for (size_t i = 0; i < overtaking->pin_count; i++)
        keep_pin(overtaking->pins[i].key, settings, &overtaking->pinned);
}

void overtaking_apply_ceiling(const struct overtaking *overtaking, struct settings *settings)
{
    for (size_t i = 0; i < overtaking->limit_count; i++) {
        const struct limit *limit = &overtaking->limits[i];
        const size_t c = limit->output;
        if (limit->kind == LIMIT_LEVEL)
            settings->level_dbfs = fmin(settings->level_dbfs, limit->most);
        else if (limit->kind == LIMIT_SPL)
            settings->spl_limit_db = fmin(settings->spl_limit_db, limit->most);
        else if (limit->kind == LIMIT_BASS)
            settings->protect_hz[c] = fmax(settings->protect_hz[c], -limit->most);
        else if (isfinite(limit->most))
            settings->trims_db[c] = fmin(settings->trims_db[c], limit->most);
        else
            leave_out(settings, c);
    }
}

void overtaking_free(struct overtaking *overtaking)
{
    settings_free(&overtaking->pinned);
    free(overtaking->limits);
    free(overtaking->pins);
}
