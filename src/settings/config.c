#include "settings/config.h"

#include "settings/entries.h"
#include "settings/presets.h"

#include <string.h>

enum pass { PASS_PRESETS, PASS_FIRST, PASS_REST, PASS_COUNT };

/* `lines` is NULL for a command line. On failure `number` is the entry's line. */
static bool apply_entries(struct settings *settings, const struct words *words,
                          const unsigned *lines, enum scope scope, unsigned *number,
                          struct error *error)
{
    for (enum pass pass = 0; pass < PASS_COUNT; pass++) {
        for (size_t i = 0; i < words->count; i++) {
            struct assignment assignment;
            *number = lines ? lines[i] : GIVEN_AS_WORD;
            if (!assignment_parse(&assignment, words->items[i], error))
                return false;
            const bool is_preset = scope != SCOPE_SIGNAL && words_equal(assignment.name, "preset");
            if (pass != (is_preset                                 ? PASS_PRESETS
                         : assignment_comes_first(words->items[i]) ? PASS_FIRST
                                                                   : PASS_REST))
                continue;
            if (is_preset ? !preset_load(settings, assignment.value, error)
                          : !settings_assign(settings, &assignment, scope, *number, error))
                return false;
            if (is_preset)
                snprintf(settings->preset, sizeof settings->preset, "%s", assignment.value);
        }
    }
    return true;
}

static bool apply_file(struct settings *settings, const struct entries *entries, const char *name,
                       enum scope scope, struct error *error)
{
    unsigned number = 0;
    const bool applied =
        apply_entries(settings, &entries->words, entries->lines, scope, &number, error);
    if (!applied)
        error_prefix(error, "%s:%u", name, number);
    return applied;
}

bool config_read(struct settings *settings, FILE *file, const char *name, enum scope scope,
                 struct error *error)
{
    struct entries entries = {0};
    const bool read = entries_read(&entries, file, name, error) &&
                      apply_file(settings, &entries, name, scope, error);
    entries_free(&entries);
    return read;
}

bool config_load(struct settings *settings, const char *path, enum scope scope, struct error *error)
{
    struct entries entries = {0};
    const bool loaded =
        entries_load(&entries, path, error) && apply_file(settings, &entries, path, scope, error);
    entries_free(&entries);
    return loaded;
}

bool config_apply_words(struct settings *settings, const struct words *words, enum scope scope,
                        struct error *error)
{
    unsigned number = 0;
    return apply_entries(settings, words, NULL, scope, &number, error);
}

struct key_set config_keys_of_words(const struct settings *file, const struct words *words)
{
    struct settings settings;
    struct error error;
    settings_copy(&settings, file);
    settings_forget_given(&settings);
    config_apply_words(&settings, words, SCOPE_ALL, &error);
    struct key_set keys = settings.given;
    settings_free(&settings);
    bool has_preset = false;
    for (size_t i = 0; i < words->count; i++) {
        struct assignment assignment;
        has_preset |= assignment_parse(&assignment, words->items[i], &error) &&
                      words_equal(assignment.name, "preset");
    }
    for (struct key key = {0}; has_preset && key_next(&key, 1);) {
        if (key.setting->scope == SCOPE_SIGNAL && key.setting != setting_find("level"))
            key_set_put(&keys, key, true);
    }
    return keys;
}

/* Messages about a setting start with its name. */
bool config_error_key(const struct error *error, struct key *key)
{
    char name[32];
    struct error unused;
    snprintf(name, sizeof name, "%.*s", (int)strcspn(error->message, ":= "), error->message);
    return key_parse(key, name, SCOPE_ALL, &unused);
}

void config_locate_error(const struct settings *settings, const char *path, struct error *error)
{
    struct key key;
    config_error_key(error, &key); /* which finds the row even if the N is wrong */
    const unsigned line =
        key.setting ? settings->given_at[key.setting - setting_table] : GIVEN_NEVER;
    if (path && line != GIVEN_NEVER && line != GIVEN_AS_WORD)
        error_prefix(error, "%s:%u", path, line);
}
