#include "files/text/table.h"

#include "base/memory.h"
#include "base/utf8.h"
#include "files/text/shape.h"

#include <stdlib.h>
#include <string.h>

/* The top of a file ends after this many lines, or once this many in a row are alike. */
enum { MOST_TOP_LINES = 4000, ENOUGH_ROWS = 300, MOST_TOP_BYTES = 4 << 20 };

/* Fewer rows than this, with words under them, can be part of the header. */
enum { ROWS_TO_END_HEADER = 4 };

/* A line that starts with a label is more often a setting than a row. */
enum { LABELLED_VOTES = 1, PLAIN_VOTES = 16 };

static bool is_empty(const char *text)
{
    text += words_leading_space(text);
    return text[strspn(text, " \t,;|\"\x1a")] == '\0';
}

static bool is_comment(const char *text)
{
    text += words_leading_space(text);
    if (*text == ';') { /* a comment from sox, unless it is a row whose first cells are empty */
        const char *rest = text + (text[1] == ';' ? strspn(text, "; \"") : 1);
        return !field_starts_like_number(rest);
    }
    if (*text == '#') { /* unless it is a spreadsheet's #N/A or #DIV/0! */
        const size_t name = strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
        return !string_starts(text, "#N/A") && !(name > 0 && text[name + 1] == '!');
    }
    /* Fortran fills a field with stars when its number does not fit. */
    return *text == '%' || string_starts(text, "//") || (*text == '*' && text[1] != '*');
}

const char *table_uncommented(const char *line)
{
    const char *text = line + words_leading_space(line);
    return is_comment(text) ? text + strspn(text, ";#%/*") : line;
}

/* East Asian keyboards give wide forms of ASCII, from U+FF01 to U+FF5E. */
static void narrow(char *text)
{
    char *to = strchr(text, '\xef');
    if (!to)
        return;
    for (const unsigned char *at = (unsigned char *)to; *at; at++) {
        const bool near = at[0] == 0xef && (at[1] & 0xfe) == 0xbc && (at[2] & 0xc0) == 0x80;
        const int ascii = near ? ' ' + ((at[1] & 1) << 6 | (at[2] & 0x3f)) : 0;
        const bool wide = ascii > ' ' && ascii <= '~';
        *to++ = (char)(wide ? ascii : *at);
        at += wide ? 2 : 0;
    }
    *to = '\0';
}

/*
 * Strips the trailing separators and enclosing quotes that a spreadsheet adds when it has read each
 * row as a single cell.
 */
static char *unwrap(char *text)
{
    narrow(text);
    size_t length = strlen(text);
    while (length > 0 && strchr(",; \t", text[length - 1]))
        text[--length] = '\0';
    if (text[0] != '"' || strchr(text + 1, '"') != text + length - 1)
        return text;
    text[length - 1] = '\0';
    return text + 1;
}

/* What is not UTF-8 is taken for Latin-1, which has the signs for micro, degree and square. */
static void add_as_utf8(struct words *lines, const char *line)
{
    struct text text = {0};
    const bool valid = utf8_is_valid(line);
    for (const unsigned char *at = (const unsigned char *)line; !valid && *at; at++) {
        if (*at < 0x80)
            text_add_bytes(&text, (const char *)at, 1);
        else
            text_printf(&text, "%c%c", 0xc0 | *at >> 6, 0x80 | (*at & 0x3f));
    }
    words_add(lines, valid ? line : text_string(&text));
    text_free(&text);
}

/* Keeps the top lines in `preamble`, and their shapes. */
static bool read_top(struct table *table, struct shape *shapes, struct error *error)
{
    struct shape latest = {0};
    size_t alike = 0;
    size_t bytes = 0;
    while (table->preamble.count < MOST_TOP_LINES && alike < ENOUGH_ROWS &&
           bytes < MOST_TOP_BYTES) {
        const enum read_result result = line_reader_next(table->reader, &table->line, error);
        if (result != READ_ITEM)
            return result == READ_END;
        if (table->line.number == table->end_line)
            break;
        const char *text = table->line.number < table->first_line ? "" : unwrap(table->line.text);
        struct shape *shape = &shapes[table->preamble.count];
        add_as_utf8(&table->preamble, text);
        bytes += strlen(text);
        if (is_empty(text) || is_comment(text))
            continue;
        *shape = shape_of(table->preamble.items[table->preamble.count - 1], &table->row);
        alike =
            shape->separator && !shape->labelled && shapes_equal(*shape, latest) ? alike + 1 : 0;
        latest = *shape;
    }
    return true;
}

/* The first line of the commonest shape, or `count` if no line has values. */
static size_t typical_line(const struct shape *shapes, size_t count)
{
    size_t best = count;
    size_t most_votes = 0;
    for (size_t i = 0; i < count; i++) {
        if (!shapes[i].separator || (best < count && shapes_equal(shapes[i], shapes[best])))
            continue;
        size_t votes = 0;
        for (size_t k = i; k < count; k++)
            votes += !shapes_equal(shapes[i], shapes[k]) ? 0
                     : shapes[i].labelled                ? LABELLED_VOTES
                                                         : PLAIN_VOTES;
        if (votes > most_votes) {
            best = i;
            most_votes = votes;
        }
    }
    return best;
}

static char separator_of(struct table *table, const struct shape *shapes, size_t typical)
{
    const struct words *top = &table->preamble;
    if (shapes[typical].separator != ',')
        return shapes[typical].separator;
    const char **lines = memory_new(top->count, sizeof *lines);
    size_t count = 0;
    for (size_t i = typical; i < top->count; i++) {
        if (shapes_equal(shapes[i], shapes[typical]))
            lines[count++] = top->items[i];
    }
    const bool single = shape_is_decimal_commas(lines, count, &table->row);
    free(lines);
    return (char)(!single ? ',' : strchr(top->items[typical], '\t') ? '\t' : ';');
}

/* Whether text stands for a number that was lost or spoilt, and so is no label. */
static bool is_spoilt_number(const char *text)
{
    static const char *const blanks[] = {"", "-", "?", "na", "n/a", "null", "none", NULL};
    const char *last_word = strrchr(text, ' ');
    return *text == '#' || words_find(blanks, text) >= 0 ||
           (last_word && field_starts_like_number(last_word + 1) && strpbrk(last_word, ".,"));
}

/*
 * Whether a line just above the rows is one of them: whole, perhaps with a remark in a spare
 * column, or damaged, which must not pass for a title.
 */
static bool belongs_to_rows(struct table *table, const char *line, size_t lead, double next_value)
{
    const struct row *row = &table->row;
    row_split(&table->row, line, table->separator);
    bool whole = true;
    for (size_t i = 0; i < table->width; i++)
        whole &= !table_has_values(table, i) || field_has_value(row_field(row, i));
    const struct field *first = row_field(row, lead);
    const bool labelled =
        lead == 1 && table->kinds[0] == FIELD_EMPTY && row_field(row, 0)->kind == FIELD_TEXT;
    if (whole)
        return !labelled;
    const struct field *last = row_field(row, table->width - 1);
    if (lead + 1 < table->width && !labelled && last->kind == FIELD_NUMBER && last->decimal_mark &&
        is_spoilt_number(first->text))
        return true;
    return first->kind == table->kinds[lead] && !labelled &&
           (first->value < next_value ||
            (first->kind == FIELD_NUMBER && first->decimal_mark && row->count >= table->width));
}

static bool is_row_of_words(struct table *table, const char *line)
{
    row_split(&table->row, line, table->separator);
    bool words = table->row.count >= 2;
    for (size_t i = 0; i < size_min(table->row.count, MAX_COLUMNS); i++)
        words &= !field_has_value(&table->row.fields[i]);
    return words;
}

/* Whether a line ends as a sample does, or starts with a time before that of the later line. */
static bool is_earlier_row(struct table *table, const char *line, const char *later)
{
    row_split(&table->row, later, table->separator);
    const struct field next = *row_field(&table->row, 0);
    row_split(&table->row, line, table->separator);
    const struct field *first = row_field(&table->row, 0);
    return row_field(&table->row, table->row.count - 1)->decimal_mark ||
           (first->kind == next.kind && first->value < next.value);
}

/*
 * A header can have a line or two that look like rows, such as each channel's length. The rows then
 * start after two lines of words, or an empty line and one of words.
 */
static size_t past_header(struct table *table, const struct shape *shapes, size_t typical)
{
    const struct words *top = &table->preamble;
    size_t start = typical;
    size_t alike = 0;
    size_t wordy = 0;
    bool parted = false;
    for (size_t i = typical; i < top->count && alike < ROWS_TO_END_HEADER; i++) {
        if (!shapes_equal(shapes[i], shapes[typical])) {
            parted |= is_empty(top->items[i]);
            wordy += !is_comment(top->items[i]) && is_row_of_words(table, top->items[i]);
            continue;
        }
        if (wordy + parted >= 2 && !is_earlier_row(table, top->items[start], top->items[i])) {
            start = i;
            alike = 0;
        }
        alike++;
        wordy = 0;
        parted = false;
    }
    return alike == ROWS_TO_END_HEADER ? start : typical;
}

static void find_first_row(struct table *table, size_t typical)
{
    struct words *top = &table->preamble;
    row_split(&table->row, top->items[typical], table->separator);
    size_t lead = 0;
    for (size_t i = table->row.count; i-- > 0;) {
        table->kinds[i] = table->row.fields[i].kind;
        lead = table_has_values(table, i) ? i : lead;
        table->width = size_max(table->width, table_has_values(table, i) ? i + 1 : 0);
    }
    const double value = table->row.fields[lead].value;
    size_t first = typical;
    for (size_t i = typical; i-- > 0;) {
        if (is_empty(top->items[i]) || is_comment(top->items[i]))
            continue;
        if (!belongs_to_rows(table, top->items[i], lead, value))
            break;
        first = i;
    }
    table->first_line = first + 1;
    while (top->count > first)
        free(top->items[--top->count]);
}

static bool fail_without_rows(struct table *table, struct error *error)
{
    table->line.number = 0;
    for (size_t i = 0; i < table->preamble.count; i++) {
        const char *line = table->preamble.items[i];
        table->line.number = is_empty(line) || is_comment(line) ? table->line.number : i + 1;
    }
    return FAIL(error, ERROR_INVALID,
                table->line.number ? "expected rows of numbers, but no line up to here is one"
                                   : "the file is empty: it has no rows");
}

bool table_open(struct table *table, FILE *file, size_t start_line, size_t end_line,
                struct error *error)
{
    memset(table, 0, sizeof *table);
    table->file = file;
    table->first_line = start_line;
    table->end_line = end_line;
    table_rewind(table);
    struct shape *shapes = memory_new(MOST_TOP_LINES, sizeof *shapes);
    const bool read = read_top(table, shapes, error);
    size_t typical = typical_line(shapes, table->preamble.count);
    const bool found = typical < table->preamble.count;
    if (found) {
        table->separator = separator_of(table, shapes, typical);
        typical = past_header(table, shapes, typical);
    }
    free(shapes);
    if (!read || !found)
        return read && fail_without_rows(table, error);
    table->line.number = typical + 1;
    row_split(&table->row, table->preamble.items[typical], table->separator);
    if (table->row.count > MAX_COLUMNS)
        return FAIL(error, ERROR_LIMIT,
                    "more than %d channels; the samples must run down the rows, not along them",
                    MAX_CHANNELS);
    find_first_row(table, typical);
    table_rewind(table);
    return true;
}

void table_free(struct table *table)
{
    line_reader_free(table->reader);
    words_free(&table->preamble);
}

void table_rewind(struct table *table)
{
    line_reader_free(table->reader);
    rewind(table->file);
    table->reader = line_reader_new(table->file);
    table->empty_lines = 0;
}

enum read_result table_next(struct table *table, struct error *error)
{
    struct line *line = &table->line;
    enum read_result result = READ_ITEM;
    while ((result = line_reader_next(table->reader, line, error)) == READ_ITEM) {
        if (table->end_line > 0 && line->number >= table->end_line)
            return READ_END;
        if (line->number < table->first_line)
            continue;
        line->text = unwrap(line->text);
        if (is_empty(line->text)) {
            table->empty_lines++;
        } else if (!is_comment(line->text)) {
            row_split(&table->row, line->text, table->separator);
            break;
        }
    }
    return result;
}

bool table_repeats_preamble(const struct table *table)
{
    const char *text = table->line.text;
    const char ends[] = {table->separator, '\t', '\0'};
    text += strspn(text, " \f");
    const size_t length = strcspn(text + (*text != '\0'), ends) + (*text != '\0');
    for (size_t i = 0; i < table->preamble.count; i++) {
        const char *above = table->preamble.items[i];
        above += strspn(above, " \f");
        if (strncmp(above, text, length) == 0 && strchr(ends, above[length]))
            return true;
    }
    return length == 0;
}

bool table_locate(const char *name, size_t line, struct error *error)
{
    if (line > 0)
        error_prefix(error, "%s:%zu", name, line);
    else
        error_prefix(error, "%s", name);
    return false;
}
