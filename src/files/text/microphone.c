#include "files/text/microphone.h"

#include "base/memory.h"
#include "base/utf8.h"
#include "files/text/header.h"
#include "files/text/rows.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_BYTES = 64 << 20, LEAST_TOP_HZ = 100, ROWS_TO_SHOW_COUNTER = 16 };

struct reader {
    struct table table;
    struct header header;
    struct rows rows;
    size_t hz_column;
    size_t db_column;
};

/* Keeps a line that names a sensitivity, or starts as "*1000Hz -41.1" does. */
static void look_for_sensitivity(struct microphone *microphone, const char *line)
{
    struct terms terms;
    terms_split(&terms, line);
    const bool at_1_khz = terms_match(&terms, 0, "1000 hz|1 khz") > 0;
    size_t first = 0;
    while (!at_1_khz && first < terms.count &&
           !terms_match(&terms, first, "sens|sensitiv*|empfindl*"))
        first++;
    size_t last = first + (at_1_khz ? 2 : 1);
    while (last < terms.count && !terms.items[last].is_number)
        last++;
    if (last >= terms.count || microphone->sensitivity[0])
        return;
    /* It runs to the next item of a list, as before ", SERNO: 7000000". */
    const char *start = terms.items[first].start;
    const char *end = terms.items[last].end;
    while (*end && *end != '"' && !(strchr(",;", *end) && !field_starts_like_number(end + 1)))
        end++;
    char plain[sizeof microphone->sensitivity] = "";
    size_t length = 0;
    for (const char *at = start; at < end && length + 1 < sizeof plain; at++) {
        const bool gap = strchr(" \t\";", *at);
        if (!gap || plain[length - 1] != ' ')
            plain[length++] = (char)(gap ? ' ' : *at);
    }
    plain[length - (plain[length - 1] == ' ')] = '\0';
    utf8_printable(microphone->sensitivity, sizeof microphone->sensitivity, plain);
}

/* In a file of [sections], the rows are those under [FRD]. */
static bool find_section(struct microphone *microphone, struct table *table, struct error *error)
{
    const size_t typical_start = table->first_line;
    size_t start = 0;
    size_t end = 0;
    bool has_rows = false;
    enum read_result result = READ_ITEM;
    while ((result = line_reader_next(table->reader, &table->line, error)) == READ_ITEM) {
        const size_t number = table->line.number;
        const char *line =
            number < typical_start ? table->preamble.items[number - 1] : table->line.text;
        const char *text = line + strspn(line, " \t\"");
        look_for_sensitivity(microphone, line);
        if (strncasecmp(text, "[frd]", strlen("[frd]")) == 0 && start == 0)
            start = number + 1;
        else if (*text == '[' && start > 0 && end == 0 && has_rows)
            end = number;
        has_rows |= start > 0 && field_starts_like_number(text);
    }
    if (result != READ_END || start == 0)
        return result == READ_END;
    table_free(table);
    return table_open(table, table->file, start, end, error);
}

static size_t next_numbers(const struct table *table, size_t column)
{
    while (column < table->width && table->kinds[column] != FIELD_NUMBER)
        column++;
    return column;
}

/* Frequencies come first and dB next, unless the header puts them elsewhere. */
static bool choose_columns(struct reader *reader, struct error *error)
{
    struct table *table = &reader->table;
    const struct heading *headings = reader->header.columns;
    header_read(&reader->header, table, false);
    reader->hz_column = next_numbers(table, 0);
    for (size_t i = table->width; i-- > 0;) {
        if (table->kinds[i] == FIELD_NUMBER && headings[i].meaning == MEANS_FREQUENCY)
            reader->hz_column = i;
    }
    reader->db_column = next_numbers(table, reader->hz_column + 1);
    for (size_t i = table->width; i-- > 0;) {
        if (table->kinds[i] == FIELD_NUMBER && headings[i].in_decibels && i != reader->hz_column)
            reader->db_column = i;
    }
    table->line.number = table->first_line;
    if (reader->db_column >= table->width)
        return FAIL(
            error, ERROR_INVALID,
            "this is no microphone's response: expected rows of a frequency and a level in dB");
    const struct heading *axis = &headings[reader->hz_column];
    table->line.number = reader->header.line;
    return (axis->meaning != MEANS_TIME && axis->meaning != MEANS_COUNTER &&
            !(axis->meaning == MEANS_PERHAPS_TIME && axis->scale)) ||
           FAIL(error, ERROR_INVALID,
                "this is no microphone's response: column %zu is \"%s\", not a frequency",
                reader->hz_column + 1, axis->name);
}

/* A waveform's times rise too, but stay small, or count its rows. */
static bool check_range(const struct correction *response, struct error *error)
{
    if (response->count < 2)
        return FAIL(error, ERROR_INVALID,
                    "this is no microphone's response: it needs two rows or more");
    const double first_hz = response->points[0].hz;
    const double last_hz = response->points[response->count - 1].hz;
    if (last_hz < LEAST_TOP_HZ)
        return FAIL(error, ERROR_INVALID,
                    "this is no microphone's response: its frequencies would end at %g Hz",
                    last_hz);
    return response->count < ROWS_TO_SHOW_COUNTER || first_hz > 1 ||
           last_hz - first_hz != (double)(response->count - 1) ||
           FAIL(error, ERROR_INVALID,
                "this is no microphone's response: the first column counts rows; if those are "
                "frequencies, head it with \"Hz\"");
}

static bool read_response(struct correction *response, struct reader *reader, struct error *error)
{
    struct table *table = &reader->table;
    const struct heading *axis = &reader->header.columns[reader->hz_column];
    reader->rows = (struct rows){.table = table, .chosen_by_user = true, .marks_may_differ = true};
    reader->rows.needed[reader->hz_column] = reader->rows.needed[reader->db_column] = true;
    rows_rewind(&reader->rows);
    size_t last_line = table->first_line;
    enum read_result result = READ_ITEM;
    while ((result = rows_next(&reader->rows, error)) == READ_ITEM) {
        last_line = table->line.number;
        const double given = table->row.fields[reader->hz_column].value;
        /* Rounded, as 0.02055 * 1000 is 20.549999999999997, which is long to spell. */
        if (!correction_add(response, axis->in_kilohertz ? round(given * 1e9) / 1e6 : given,
                            table->row.fields[reader->db_column].value, error))
            return false;
    }
    if (result != READ_END)
        return false;
    table->line.number = last_line;
    return (axis->in_hertz && response->count > LEAST_TOP_HZ) || check_range(response, error);
}

bool microphone_read(struct microphone *microphone, FILE *file, const char *name,
                     struct error *error)
{
    *microphone = (struct microphone){0};
    struct reader *reader = memory_new(1, sizeof *reader);
    struct table *table = &reader->table;
    const bool opened = table_open(table, file, 0, 0, error);
    if (!opened && error->code != ERROR_FAILED)
        error_prefix(error, "this is no microphone's response");
    const bool read = opened && find_section(microphone, table, error) &&
                      choose_columns(reader, error) &&
                      read_response(&microphone->response, reader, error);
    if (!read) {
        table_locate(name, table->line.number, error);
        microphone_free(microphone);
    }
    table_free(table);
    free(reader);
    return read;
}

/* The file is held in memory, as a pipe cannot be read twice. */
bool microphone_load(struct microphone *microphone, const char *path, struct error *error)
{
    *microphone = (struct microphone){0};
    struct text bytes = {0};
    char block[BUFSIZ];
    FILE *file = fopen(path, "re");
    for (size_t count = 0;
         file && bytes.length <= MOST_BYTES && (count = fread(block, 1, sizeof block, file)) > 0;)
        text_add_bytes(&bytes, block, count);
    bool read = (file && !ferror(file)) || FAIL(error, ERROR_FAILED, "cannot read %s: %m", path);
    if (file)
        fclose(file);
    if (read && (bytes.length == 0 || bytes.length > MOST_BYTES))
        read = FAIL(error, ERROR_INVALID, "%s: this is no microphone's response: the file is %s",
                    path, bytes.length == 0 ? "empty" : "far too large");
    if (read && string_starts(bytes.data, "{\\rtf"))
        read = FAIL(error, ERROR_INVALID, "%s:1: this is rich text (RTF); save it as plain text",
                    path);
    FILE *copy = read ? fmemopen(bytes.data, bytes.length, "r") : NULL;
    read = read && (copy || FAIL(error, ERROR_FAILED, "cannot read %s: %m", path)) &&
           microphone_read(microphone, copy, path, error);
    if (copy)
        fclose(copy);
    text_free(&bytes);
    return read;
}

void microphone_free(struct microphone *microphone)
{
    correction_free(&microphone->response);
}
