#include "settings/config.h"

#include "base/lines.h"
#include "base/memory.h"
#include "base/utf8.h"
#include "settings/presets.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Assignments as single words, and for a file the line of each. */
struct entries {
    struct words words;
    unsigned *lines;
};

static bool fail_too_large(struct error *error)
{
    return FAIL(error, ERROR_LIMIT, "a config file or preset may hold 1 MiB at most");
}

static bool add_entry(struct entries *entries, const struct line *line, struct error *error)
{
    const char *start = line->text + words_leading_space(line->text);
    if (strchr("#;", *start)) /* or the end of the line */
        return true;
    struct assignment assignment;
    if (!assignment_parse(&assignment, start, error))
        return false;
    struct text word = {0};
    text_add_bytes(&word, start, (size_t)(assignment.value - start));
    bool read = words_read_value(&word, assignment.value, error);
    if (read && !utf8_is_valid(word.data))
        read =
            FAIL(error, ERROR_SYNTAX, "\"%.80s\" is not UTF-8; save the file as UTF-8", word.data);
    if (read) {
        const size_t count = entries->words.count;
        if ((count & (count - 1)) == 0)
            entries->lines = memory_resize(entries->lines, 2 * count, sizeof *entries->lines);
        entries->lines[count] = (unsigned)line->number;
        words_add(&entries->words, word.data);
    }
    text_free(&word);
    return read;
}

static bool read_entries(struct entries *entries, FILE *file, unsigned *number, struct error *error)
{
    struct line_reader *reader = line_reader_new(file);
    struct line line;
    size_t bytes = 0;
    enum read_result result = READ_ITEM;
    while ((result = line_reader_next(reader, &line, error)) == READ_ITEM) {
        bytes += strlen(line.text) + line.ended;
        if (!(bytes <= MAX_CONFIG_BYTES || fail_too_large(error)) ||
            !add_entry(entries, &line, error))
            break;
    }
    *number = (unsigned)line.number;
    line_reader_free(reader);
    return result == READ_END;
}

/* `lines` is NULL for a command line. On failure `number` is the entry's line. */
static bool apply_entries(struct settings *settings, const struct words *words,
                          const unsigned *lines, enum scope scope, unsigned *number,
                          struct error *error)
{
    for (int presets = 1; presets >= 0; presets--) {
        for (size_t i = 0; i < words->count; i++) {
            struct assignment assignment;
            *number = lines ? lines[i] : GIVEN_AS_WORD;
            if (!assignment_parse(&assignment, words->items[i], error))
                return false;
            const bool is_preset = scope != SCOPE_SIGNAL && words_equal(assignment.name, "preset");
            if (is_preset != presets)
                continue;
            if (is_preset ? !preset_load(settings, assignment.value, error)
                          : !settings_assign(settings, &assignment, scope, *number, error))
                return false;
        }
    }
    return true;
}

bool config_read(struct settings *settings, FILE *file, const char *name, enum scope scope,
                 struct error *error)
{
    struct entries entries = {0};
    unsigned number = 0;
    const bool read = read_entries(&entries, file, &number, error) &&
                      apply_entries(settings, &entries.words, entries.lines, scope, &number, error);
    if (!read)
        error_prefix(error, "%s:%u", name, number);
    words_free(&entries.words);
    free(entries.lines);
    return read;
}

bool config_load(struct settings *settings, const char *path, enum scope scope, struct error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return FAIL(error, ERROR_FAILED, "cannot read %s: %m", path);
    struct stat status;
    bool read = fstat(fileno(file), &status) != 0 || status.st_size <= MAX_CONFIG_BYTES ||
                fail_too_large(error);
    if (read)
        read = config_read(settings, file, path, scope, error);
    else
        error_prefix(error, "%s", path);
    fclose(file);
    return read;
}

bool config_apply_words(struct settings *settings, const struct words *words, enum scope scope,
                        struct error *error)
{
    unsigned number = 0;
    return apply_entries(settings, words, NULL, scope, &number, error);
}

void config_locate_error(const struct settings *settings, const char *path, struct error *error)
{
    /* Messages about a setting start with its name. */
    char name[32];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(error->message, ":= "), error->message);
    const struct setting *setting = setting_find(name);
    const unsigned line = setting ? settings->given_at[setting - setting_table] : GIVEN_NEVER;
    if (path && line != GIVEN_NEVER && line != GIVEN_AS_WORD)
        error_prefix(error, "%s:%u", path, line);
}
