#include "settings/entries.h"

#include "base/lines.h"
#include "base/memory.h"
#include "base/utf8.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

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

bool entries_read(struct entries *entries, FILE *file, const char *name, struct error *error)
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
    if (result != READ_END)
        error_prefix(error, "%s:%zu", name, line.number);
    line_reader_free(reader);
    return result == READ_END;
}

bool entries_load(struct entries *entries, const char *path, struct error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return FAIL(error, ERROR_FAILED, "cannot read %s: %m", path);
    struct stat status;
    bool read = fstat(fileno(file), &status) != 0 || status.st_size <= MAX_CONFIG_BYTES ||
                fail_too_large(error);
    if (read)
        read = entries_read(entries, file, path, error);
    else
        error_prefix(error, "%s", path);
    fclose(file);
    return read;
}

void entries_free(struct entries *entries)
{
    words_free(&entries->words);
    free(entries->lines);
    entries->lines = NULL;
}
