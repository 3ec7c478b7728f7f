/*
 * The source that reads text with a column of times and a column for each channel. A first pass
 * finds its layout and rate.
 */
#include "files/source.h"

#include "base/lines.h"
#include "base/memory.h"
#include "files/progress.h"
#include "files/text/timebase.h"
#include "settings/number.h"
#include "settings/words.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_HEADING_LINES = 200, ROWS_TO_KNOW_FORM = 8, ROWS_PER_UPDATE = 65536 };

struct columns {
    struct source source;
    FILE *file;
    const char *name;
    struct line_reader *reader;
    struct line line;
    struct row row;
    char separator; /* 0 before the first row of numbers */
    size_t first_line;
    size_t time_column;
    size_t column_count;       /* up to the last that holds numbers */
    bool is_text[MAX_COLUMNS]; /* a column of remarks, which is passed over */
    char decimal_mark;
    double unit_seconds;
    size_t last_field_form; /* the length that all rows' last numbers share, or 0 */
    struct timebase times;
    uint64_t position;
};

static void split(struct row *row, const char *line, char separator)
{
    row_split(row, line, separator);
    while (row->count > 0 && row->count <= MAX_COLUMNS && row->fields[0].kind == FIELD_EMPTY)
        memmove(row->fields, row->fields + 1, --row->count * sizeof *row->fields);
}

static bool row_is_numbers(const struct row *row)
{
    for (size_t i = 0; i < row->count; i++) {
        if (row_field(row, i)->kind != FIELD_NUMBER)
            return false;
    }
    return row->count > 0;
}

static bool is_blank_or_comment(const char *text)
{
    text += words_leading_space(text);
    if (*text == ';') /* a comment from sox, unless it is a row whose first cell is empty */
        return !strchr("0123456789-", text[1]) || text[1] == '\0';
    return *text == '#' || *text == '%' || text[strspn(text, " \t,;|\"\x1a")] == '\0';
}

/*
 * Strips the trailing separators and enclosing quotes that a spreadsheet adds when it has read each
 * row as a single cell.
 */
static void unwrap(struct line *line)
{
    size_t length = strlen(line->text);
    while (length > 0 && strchr(",; \t", line->text[length - 1]))
        line->text[--length] = '\0';
    if (line->text[0] == '"' && strchr(line->text + 1, '"') == line->text + length - 1) {
        line->text[length - 1] = '\0';
        line->text++;
    }
}

static enum read_result next_line(struct columns *self, struct error *error)
{
    enum read_result result = READ_ITEM;
    while ((result = line_reader_next(self->reader, &self->line, error)) == READ_ITEM &&
           (self->line.number < self->first_line || is_blank_or_comment(self->line.text)))
        ;
    if (result == READ_ITEM)
        unwrap(&self->line);
    return result;
}

/*
 * Picks the separator that splits the line into numbers only or, failing that, into fields of which
 * the first two are numbers.
 */
static bool find_separator(struct columns *self)
{
    const struct row *row = &self->row;
    for (int strict = 1; strict >= 0; strict--) {
        for (const char *candidate = strict ? ";\t|, " : ";\t|,"; *candidate; candidate++) {
            split(&self->row, self->line.text, *candidate);
            if (row->count >= 2 && (strict ? row_is_numbers(row)
                                           : row->fields[0].kind == FIELD_NUMBER &&
                                                 row->fields[1].kind == FIELD_NUMBER)) {
                self->separator = *candidate;
                return true;
            }
        }
    }
    return false;
}

static void note_columns(struct columns *self)
{
    size_t numbers = 0;
    for (size_t i = 0; i < MAX_COLUMNS; i++) {
        self->is_text[i] = i >= self->row.count || self->row.fields[i].kind != FIELD_NUMBER;
        numbers += !self->is_text[i];
        self->column_count = self->is_text[i] ? self->column_count : i + 1;
    }
    self->source.channels = numbers - 1;
}

static double unit_in_heading(const char *heading)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"ms", 1e-3}, {"msec", 1e-3}, {"us", 1e-6}, {"\u00b5s", 1e-6}, {"\u03bcs", 1e-6}};
    char *copy = string_copy(heading);
    double seconds = 1;
    for (char *rest = copy; rest;) {
        const char *word = strsep(&rest, " ()[]_/");
        for (size_t i = 0; i < COUNT(units); i++)
            seconds = words_equal(word, units[i].name) ? units[i].seconds : seconds;
    }
    free(copy);
    return seconds;
}

static bool check_row(struct columns *self, struct error *error)
{
    const struct row *row = &self->row;
    const size_t wanted = self->column_count;
    const char *hint = self->line.ended ? "" : "; the file seems to be cut off";
    if (row->count < wanted || row->count > MAX_COLUMNS)
        return FAIL(error, ERROR_INVALID, "expected %zu columns, not %zu%s", wanted, row->count,
                    hint);
    for (size_t i = 0; i < row->count; i++) {
        const struct field *field = &row->fields[i];
        if (self->is_text[i] && field->kind == FIELD_NUMBER)
            return FAIL(error, ERROR_INVALID, "column %zu has a number here, and none in line %zu",
                        i + 1, self->first_line);
        if (self->is_text[i])
            continue;
        if (field->kind != FIELD_NUMBER)
            return FAIL(error, ERROR_INVALID, "column %zu: expected a number, not \"%s\"%s", i + 1,
                        field->text, hint);
        if (!(fabs(field->value) <= (double)FLT_MAX))
            return FAIL(error, ERROR_INVALID, "column %zu: \"%s\" is NaN, infinite or too large",
                        i + 1, field->text);
        if (field->decimal_mark && self->decimal_mark && field->decimal_mark != self->decimal_mark)
            return FAIL(error, ERROR_INVALID,
                        "column %zu: \"%s\" has a '%c', and earlier numbers have their decimals "
                        "after a '%c'; use one of them, and no marks between thousands",
                        i + 1, field->text, field->decimal_mark, self->decimal_mark);
        if (field->decimal_mark)
            self->decimal_mark = field->decimal_mark;
    }
    return true;
}

/* The line above the numbers is a header, unless it looks like a damaged first row. */
static bool read_heading(struct columns *self, const char *heading, size_t number,
                         struct error *error)
{
    const struct row first = self->row;
    split(&self->row, heading, self->separator);
    const struct field *names = self->row.fields;
    if (self->row.count > 0 && names[0].kind == FIELD_NUMBER &&
        names[0].value < first.fields[0].value) {
        self->line.number = number;
        return check_row(self, error) && FAIL(error, ERROR_INVALID, "expected only numbers");
    }
    const bool lined_up = self->row.count == first.count;
    for (size_t i = first.count; lined_up && i-- > 0;) {
        if (!self->is_text[i] && strncasecmp(names[i].text, "time", strlen("time")) == 0)
            self->time_column = i;
    }
    const bool spaced = self->separator == ' ' && self->row.count > first.count;
    if (self->row.count > 0)
        self->unit_seconds = unit_in_heading(names[spaced ? 1 : self->time_column].text);
    self->row = first;
    return true;
}

static bool find_first_row(struct columns *self, struct error *error)
{
    struct text heading = {0};
    size_t heading_line = 0;
    enum read_result result = READ_ITEM;
    for (int seen = 0; seen < MAX_HEADING_LINES; seen++) {
        result = next_line(self, error);
        if (result != READ_ITEM || find_separator(self))
            break;
        text_truncate(&heading, 0);
        text_add(&heading, self->line.text);
        heading_line = self->line.number;
    }
    note_columns(self);
    self->first_line = self->line.number;
    bool found = result != READ_FAILED;
    if (found && !self->separator) {
        self->line.number = heading_line;
        found = FAIL(error, ERROR_INVALID,
                     heading_line ? "neither a sound file nor text with rows of a time and an "
                                    "amplitude: no row up to here starts with two numbers"
                                  : "the file is empty: it has no rows");
    }
    if (found && self->row.count > MAX_COLUMNS)
        found = FAIL(error, ERROR_LIMIT, "more than %d channels", MAX_CHANNELS);
    found = found && read_heading(self, text_string(&heading), heading_line, error);
    text_free(&heading);
    return found;
}

/* A last number that is shorter than all before it, with no newline after it, was cut short. */
static bool check_last_field(struct columns *self, struct error *error)
{
    const char *text = self->row.fields[self->column_count - 1].text;
    const size_t length = strlen(text) - number_leading_minus(text);
    if (!self->line.ended && self->times.count >= ROWS_TO_KNOW_FORM &&
        length < self->last_field_form)
        return FAIL(error, ERROR_INVALID, "the file is cut off in the number \"%s\"", text);
    if (self->times.count == 0 || length != self->last_field_form)
        self->last_field_form = self->times.count == 0 ? length : 0;
    return true;
}

static bool survey(struct columns *self, struct error *error)
{
    if (!find_first_row(self, error))
        return false;
    struct stat status = {0};
    fstat(fileno(self->file), &status);
    struct progress progress = progress_begin("reading");
    enum read_result result = READ_ITEM;
    while (result == READ_ITEM && check_row(self, error) && check_last_field(self, error)) {
        timebase_add(&self->times, &self->row.fields[self->time_column], self->line.number);
        if (self->times.count % ROWS_PER_UPDATE == 0)
            progress_update(&progress, (double)ftello(self->file) / (double)status.st_size);
        result = next_line(self, error);
        if (result == READ_ITEM)
            split(&self->row, self->line.text, self->separator);
    }
    progress_end(&progress);
    if (result != READ_END)
        return false;
    self->line.number = self->first_line;
    return timebase_conclude(&self->times, self->unit_seconds, &self->line.number, error);
}

static bool locate(const struct columns *self, struct error *error)
{
    if (self->line.number > 0)
        error_prefix(error, "%s:%zu", self->name, self->line.number);
    else
        error_prefix(error, "%s", self->name);
    return false;
}

static bool rewind_columns(struct source *source, UNUSED struct error *error)
{
    struct columns *self = (struct columns *)source;
    line_reader_free(self->reader);
    rewind(self->file);
    self->reader = line_reader_new(self->file);
    self->position = 0;
    return true;
}

static bool read_columns(struct source *source, float *const *buffers, size_t frames,
                         struct error *error)
{
    struct columns *self = (struct columns *)source;
    for (size_t i = 0; i < frames; i++) {
        const enum read_result result = next_line(self, error);
        if (result == READ_END)
            error_set(error, ERROR_FAILED, "the file became shorter while it was read");
        if (result != READ_ITEM)
            return locate(self, error);
        split(&self->row, self->line.text, self->separator);
        if (!check_row(self, error) ||
            !timebase_check(&self->times, self->position++,
                            self->row.fields[self->time_column].value, error))
            return locate(self, error);
        for (size_t column = 0, c = 0; column < self->column_count; column++) {
            if (!self->is_text[column] && column != self->time_column)
                buffers[c++][i] = (float)self->row.fields[column].value;
        }
    }
    return true;
}

static void close_columns(struct source *source)
{
    struct columns *self = (struct columns *)source;
    line_reader_free(self->reader);
    fclose(self->file);
    free(self);
}

struct source *source_open_columns(FILE *file, const char *name,
                                   UNUSED const struct reading *reading, struct error *error)
{
    struct columns *self = memory_new(1, sizeof *self);
    self->source =
        (struct source){.rewind = rewind_columns, .read = read_columns, .close = close_columns};
    self->file = file;
    self->name = name;
    self->unit_seconds = 1;
    rewind_columns(&self->source, error);
    if (!survey(self, error)) {
        locate(self, error);
        line_reader_free(self->reader);
        free(self);
        return NULL;
    }
    self->source.rate_hz = self->times.rate_hz;
    self->source.frames = self->times.count;
    self->source.start_seconds = self->times.first * self->unit_seconds;
    return &self->source;
}
