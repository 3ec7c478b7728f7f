#include "settings/presets.h"

#include "base/memory.h"
#include "base/paths.h"
#include "base/replace.h"
#include "settings/entries.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_NAME_BYTES = 64 };

static bool is_name(const char *name)
{
    return *name && *name != '.' && strlen(name) <= MAX_NAME_BYTES && !strpbrk(name, "/\\=") &&
           value_is_printable(name);
}

static bool check_name(const char *name, struct error *error)
{
    return is_name(name) ||
           FAIL(error, ERROR_INVALID,
                "preset: expected a name of 1 to %d printable bytes, with no /, \\ or = and no dot "
                "first, not \"%.80s\"",
                MAX_NAME_BYTES, name);
}

static const char *find_name(const struct words *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++) {
        if (words_equal(names->items[i], name))
            return names->items[i];
    }
    return NULL;
}

static void add_names(struct words *names, const char *folder)
{
    DIR *entries = folder ? opendir(folder) : NULL;
    if (!entries)
        return;
    for (struct dirent *entry = readdir(entries); entry; entry = readdir(entries)) {
        if (strcmp(path_extension(entry->d_name), "conf") != 0)
            continue;
        *strrchr(entry->d_name, '.') = '\0';
        if (is_name(entry->d_name) && !find_name(names, entry->d_name))
            words_add(names, entry->d_name);
    }
    closedir(entries);
}

/* The file of that name in any letter case, or NULL. Frees `folder`. */
static char *find_file(char *folder, const char *name)
{
    struct words names = {0};
    add_names(&names, folder);
    const char *found = find_name(&names, name);
    char *path = found ? string_printf("%s/%s.conf", folder, found) : NULL;
    words_free(&names);
    free(folder);
    return path;
}

bool preset_is_shipped(const char *name)
{
    char *path = find_file(path_shipped_presets(), name);
    const bool found = path != NULL;
    free(path);
    return found;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void preset_names(struct words *names)
{
    char *folders[] = {path_saved_presets(), path_shipped_presets()};
    for (size_t i = 0; i < COUNT(folders); i++) {
        add_names(names, folders[i]);
        free(folders[i]);
    }
    if (names->count > 0)
        qsort(names->items, names->count, sizeof *names->items, compare_names);
}

static bool fail_unknown(const char *name, struct error *error)
{
    struct words names = {0};
    struct text list = {0};
    preset_names(&names);
    for (size_t i = 0; i < names.count; i++)
        text_printf(&list, "%s%s", i ? ", " : "", names.items[i]);
    error_set(error, ERROR_UNKNOWN, "no preset \"%s\"; there are %s", name,
              names.count ? text_string(&list) : "none");
    text_free(&list);
    words_free(&names);
    return false;
}

static bool apply_preset(struct settings *settings, const char *path, struct error *error)
{
    struct entries entries = {0};
    bool applied = entries_load(&entries, path, error);
    for (size_t i = 0; applied && i < entries.words.count; i++) {
        struct assignment assignment;
        applied = assignment_parse(&assignment, entries.words.items[i], error) &&
                  settings_assign(settings, &assignment, SCOPE_SIGNAL, entries.lines[i], error);
        if (!applied)
            error_prefix(error, "%s:%u", path, entries.lines[i]);
    }
    entries_free(&entries);
    return applied;
}

bool preset_load(struct settings *settings, const char *name, struct error *error)
{
    if (!check_name(name, error))
        return false;
    char *path = find_file(path_saved_presets(), name);
    if (!path)
        path = find_file(path_shipped_presets(), name);
    if (!path)
        return fail_unknown(name, error);
    const struct setting *level = setting_find("level");
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        if (row->scope == SCOPE_SIGNAL && row != level)
            settings_reset(settings, row);
    }
    const bool loaded = apply_preset(settings, path, error);
    /* Line numbers are kept for the config file alone. */
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        if (setting_table[i].scope == SCOPE_SIGNAL && settings->given_at[i] != GIVEN_NEVER)
            settings->given_at[i] = GIVEN_AS_WORD;
    }
    free(path);
    return loaded;
}

static bool write_preset(const struct settings *settings, const char *path, struct error *error)
{
    struct replacement file;
    if (!replacement_begin(&file, path, error))
        return false;
    struct text content = {0};
    text_add(&content, "# A hiss preset. See hissd.conf(5).\n");
    for (struct key key = {0}; key_next(&key, 1);) {
        if (key.setting->scope == SCOPE_SIGNAL)
            settings_print(settings, key, "", &content);
    }
    const bool written = write_all(file.fd, content.data, content.length) ||
                         FAIL(error, ERROR_FAILED, "cannot write %s: %m", path);
    text_free(&content);
    if (!written)
        replacement_abandon(&file);
    return written && replacement_commit(&file, error);
}

bool preset_save(const struct settings *settings, const char *name, struct error *error)
{
    if (!check_name(name, error))
        return false;
    char *folder = path_saved_presets();
    if (!folder)
        return FAIL(error, ERROR_FAILED,
                    "there is no folder for presets; set HOME, XDG_STATE_HOME or STATE_DIRECTORY");
    char *path = find_file(string_copy(folder), name);
    if (!path)
        path = string_printf("%s/%s.conf", folder, name);
    const bool saved = path_make_folders(folder)
                           ? write_preset(settings, path, error)
                           : FAIL(error, ERROR_FAILED, "cannot make %s: %m", folder);
    free(path);
    free(folder);
    return saved;
}

bool preset_delete(const char *name, struct error *error)
{
    if (!check_name(name, error))
        return false;
    char *path = find_file(path_saved_presets(), name);
    if (!path && preset_is_shipped(name))
        return FAIL(error, ERROR_REFUSED,
                    "preset: \"%s\" is shipped with hiss; only a saved one can be deleted", name);
    if (!path)
        return fail_unknown(name, error);
    const bool deleted =
        unlink(path) == 0 || FAIL(error, ERROR_FAILED, "cannot delete %s: %m", path);
    free(path);
    return deleted;
}
