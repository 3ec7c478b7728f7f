#include "daemon/core/store.h"

#include "base/lines.h"
#include "base/memory.h"
#include "base/paths.h"
#include "settings/entries.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char heading[] =
    "# Written by hissd for remember=on, in format 1. Stop hissd and remove it to forget all.\n"
    "# A line that begins with #: gives what the config file had at the time.\n";
static const char config_mark[] = "#: ";

/* FNV-1a. It names files that later releases must find, so it cannot change. */
static uint64_t hash_of(const char *text)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
    return hash;
}

char *store_path(const char *socket_path, struct error *error)
{
    char *folder = path_state("remembered");
    if (!folder) {
        error_set(error, ERROR_FAILED,
                  "remember: there is no folder for the store; set STATE_DIRECTORY, "
                  "XDG_STATE_HOME or HOME");
        return NULL;
    }
    char *path = string_printf("%s/%016" PRIx64 ".conf", folder, hash_of(socket_path));
    free(folder);
    return path;
}

static bool is_kept(struct key key)
{
    return !key.setting->start_only && key.setting->offset != offsetof(struct settings, play);
}

struct stored *store_find(const struct store *store, struct key key)
{
    for (size_t i = 0; i < store->count; i++) {
        if (store->items[i].key.setting == key.setting && store->items[i].key.output == key.output)
            return &store->items[i];
    }
    return NULL;
}

static struct stored *find_or_add(struct store *store, struct key key)
{
    struct stored *stored = store_find(store, key);
    if (stored)
        return stored;
    store->items = memory_resize(store->items, store->count + 1, sizeof *store->items);
    store->items[store->count] = (struct stored){.key = key};
    return &store->items[store->count++];
}

static void drop(struct store *store, struct stored *stored)
{
    words_free(&stored->words);
    free(stored->cause);
    store->count--;
    memmove(stored, stored + 1, (size_t)(store->items + store->count - stored) * sizeof *stored);
}

/* After a fault it still has all that could be understood. */
static bool read_values(struct store *store, struct error *error)
{
    struct entries entries = {0};
    bool read = entries_load(&entries, store->path, error);
    for (size_t i = 0; i < entries.words.count; i++) {
        struct assignment assignment;
        struct key key;
        if (!assignment_parse(&assignment, entries.words.items[i], error) ||
            !key_parse(&key, assignment.name, SCOPE_ALL, error)) {
            error_prefix(error, "%s:%u", store->path, entries.lines[i]);
            read = false;
        } else if (is_kept(key)) {
            words_add(&find_or_add(store, key)->words, entries.words.items[i]);
        }
    }
    entries_free(&entries);
    return read;
}

/* A line that cannot be understood changes nothing, so the stored value stands. */
static void apply_config_comment(struct settings *then, const char *line)
{
    struct assignment assignment;
    struct text value = {0};
    struct error error;
    if (assignment_parse(&assignment, line, &error) &&
        words_read_value(&value, assignment.value, &error)) {
        assignment.value = text_string(&value);
        if (words_equal(assignment.name, "preset"))
            snprintf(then->preset, sizeof then->preset, "%s", assignment.value);
        else
            settings_assign(then, &assignment, SCOPE_ALL, GIVEN_NEVER, &error);
    }
    text_free(&value);
}

static void read_config_comments(struct store *store)
{
    FILE *file = fopen(store->path, "re");
    if (!file)
        return;
    struct line_reader *reader = line_reader_new(file);
    struct line line;
    struct error error;
    while (line_reader_next(reader, &line, &error) == READ_ITEM) {
        const char *start = line.text + words_leading_space(line.text);
        if (string_starts(start, config_mark))
            apply_config_comment(&store->file, start + strlen(config_mark));
    }
    line_reader_free(reader);
    fclose(file);
}

/* Nobody knows how low the level was. The word keeps that on record if the file is replaced. */
static void note_damage(struct store *store, const struct error *error)
{
    struct stored *level = find_or_add(store, (struct key){setting_find("level"), 0});
    words_free(&level->words);
    words_add(&level->words, "level=unknown");
    stored_leave_out(level, error->message);
    store->damaged = true;
}

/*
 * Whether the config file now has a line for the key that it had not. A line that is gone cannot
 * win, and nor can a preset that was saved anew under the same name.
 */
static bool has_new_line(const struct settings *then, const struct settings *now, struct key key)
{
    const unsigned line = now->given_at[key.setting - setting_table];
    const bool has_own_line = key_set_has(&now->given, key) && line != GIVEN_AS_WORD;
    const bool is_of_preset = key.setting->scope == SCOPE_SIGNAL && *now->preset &&
                              (line != GIVEN_NEVER || key.setting != setting_find("level"));
    return settings_differ(then, now, key) &&
           (has_own_line || (is_of_preset && !words_equal(then->preset, now->preset)));
}

struct store *store_load(char *path, const struct settings *file)
{
    struct store *store = memory_new(1, sizeof *store);
    store->path = path;
    settings_copy(&store->file, file);
    struct stat status = {0};
    struct error error;
    const bool found = stat(path, &status) == 0;
    if (!found && errno == ENOENT)
        return store;
    const bool read = found && status.st_size == 0 ? FAIL(&error, ERROR_FAILED, "%s is empty", path)
                                                   : read_values(store, &error);
    store->file.preset[0] = '\0';
    read_config_comments(store);
    for (size_t i = store->count; i-- > 0;) {
        if (has_new_line(&store->file, file, store->items[i].key)) {
            words_add(&store->displaced, store->items[i].words.items[0]);
            drop(store, &store->items[i]);
            store->dirty = true;
        }
    }
    settings_replace(&store->file, file);
    if (!read)
        note_damage(store, &error);
    return store;
}

static struct words assignments_of(const struct settings *settings, struct key key)
{
    struct words words = {0};
    struct text value = {0};
    char name[KEY_NAME_BYTES];
    settings_print_value(settings, key, &value);
    for (char *rest = value.data; rest;) {
        const char *item = strsep(&rest, "\n");
        char *word = string_printf("%s%s%s", key_name(key, name), words.count ? "+=" : "=", item);
        words_add(&words, word);
        free(word);
    }
    text_free(&value);
    return words;
}

static bool are_same(const struct words *a, const struct words *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++)
        same = strcmp(a->items[i], b->items[i]) == 0;
    return same;
}

static void note_value(struct store *store, const struct settings *settings, struct key key,
                       bool named)
{
    struct stored *stored = store_find(store, key);
    if (!is_kept(key) || (stored && stored->cause && !named))
        return;
    struct error error;
    if (!settings_check_key(settings, key, ERROR_INVALID, &error)) {
        store->dirty |= stored != NULL;
        if (stored)
            drop(store, stored);
        return;
    }
    struct words words = assignments_of(settings, key);
    stored = find_or_add(store, key);
    store->dirty |= !are_same(&stored->words, &words);
    words_free(&stored->words);
    free(stored->cause);
    *stored = (struct stored){.key = key, .words = words};
}

/* A calibration is stored together with its source. */
void store_note(struct store *store, const struct settings *settings, struct key key, bool named)
{
    const struct key source = {setting_find("source"), key.output};
    const struct key full_scale = {setting_find("full-scale"), key.output};
    note_value(store, settings, key, named);
    if (key.setting == source.setting || key.setting == full_scale.setting)
        note_value(store, settings, key.setting == source.setting ? full_scale : source, false);
}

void store_follow_file(struct store *store, const struct settings *file,
                       const struct settings *settings)
{
    struct key_set changed = {0};
    for (size_t i = 0; i < store->count; i++)
        key_set_put(&changed, store->items[i].key,
                    settings_differ(&store->file, file, store->items[i].key));
    store->dirty |= strcmp(store->file.preset, file->preset) != 0;
    settings_replace(&store->file, file);
    for (struct key key = {0}; key_set_next(&changed, &key); store->dirty = true) {
        if (key.setting->per_input || settings_differ(settings, file, key))
            store_note(store, settings, key, true);
        else
            drop(store, store_find(store, key));
    }
}

void stored_leave_out(struct stored *stored, const char *cause)
{
    free(stored->cause);
    stored->cause = string_copy(cause);
}

void store_print(const struct store *store, struct text *out)
{
    text_add(out, heading);
    if (*store->file.preset) {
        text_printf(out, "%spreset=", config_mark);
        words_quote_value(out, store->file.preset);
        text_add(out, "\n");
    }
    for (size_t i = 0; i < store->count; i++) {
        const struct stored *stored = &store->items[i];
        settings_print(&store->file, stored->key, config_mark, out);
        for (size_t k = 0; k < stored->words.count; k++) {
            const char *word = stored->words.items[k];
            const size_t head = strcspn(word, "=") + 1;
            text_add_bytes(out, word, head);
            words_quote_value(out, word + head);
            text_add(out, "\n");
        }
    }
}
