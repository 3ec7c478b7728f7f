#include "daemon/core/overlay.h"

#include <string.h>

static bool may_be_held(const struct setting *setting)
{
    return setting->scope == SCOPE_SIGNAL || words_equal(setting->name, "outputs") ||
           words_equal(setting->name, "invert");
}

bool overlay_parse(struct overlay *overlay, const struct settings *beneath,
                   const struct words *words, size_t first, struct error *error)
{
    memset(overlay->named, 0, sizeof overlay->named);
    overlay->values = *beneath;
    for (size_t i = first; i < words->count; i++) {
        struct assignment assignment;
        struct key key;
        if (!assignment_parse(&assignment, words->items[i], error))
            return false;
        if (words_equal(assignment.name, "preset"))
            return FAIL(error, ERROR_UNKNOWN,
                        "preset: a hold takes a preset's settings, not its name");
        if (!key_parse(&key, assignment.name, SCOPE_ALL, error))
            return false;
        if (!may_be_held(key.setting))
            return FAIL(error, ERROR_INVALID,
                        "%s: a hold takes the settings of the signal, outputs and invert; use set "
                        "for the others",
                        assignment.name);
        if (!setting_assign(key, &overlay->values, &assignment, error))
            return false;
        overlay->named[key.setting - setting_table] = true;
    }
    return true;
}

void overlay_apply(const struct overlay *overlay, struct settings *settings)
{
    for (size_t i = 0; overlay->ticket && i < SETTING_COUNT; i++) {
        if (overlay->named[i])
            settings_take(settings, &overlay->values, (struct key){&setting_table[i], 0});
    }
}

bool overlay_is_touched(const struct overlay *overlay, const struct settings *before,
                        const struct settings *after)
{
    for (size_t i = 0; overlay->ticket && i < SETTING_COUNT; i++) {
        if (overlay->named[i] &&
            (after->given_at[i] != GIVEN_NEVER ||
             settings_differ(before, after, (struct key){&setting_table[i], 0})))
            return true;
    }
    return false;
}
