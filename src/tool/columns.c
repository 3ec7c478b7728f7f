/* Text with a column of times and a column for each channel. One pass finds its layout and rate. */
#include "tool/source.h"

#include "base/lines.h"
#include "base/memory.h"
#include "settings/number.h"
#include "settings/words.h"
#include "tool/progress.h"
#include "tool/timebase.h"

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
    char decimal_mark;
    double unit_seconds;
    size_t last_field_form; /* the length that all rows' last numbers share, or 0 */
    struct timebase times;
    uint64_t position;
};

static bool is_blank_or_comment(const char *text)
{
    text += words_leading_space(text);
    if (*text == ';') /* a comment of sox's, unless it is an empty first cell */
        return !strchr("0123456789-", text[1]) || text[1] == '\0';
    return *text == '#' || *text == '%' || text[strspn(text, " \t,;|\"\x1a")] == '\0';
}

static enum read_result next_line(struct columns *self, struct error *error)
{
    enum read_result result = READ_ITEM;
    while ((result = line_reader_next(self->reader, &self->line, error)) == READ_ITEM &&
           (self->line.number < self->first_line || is_blank_or_comment(self->line.text)))
        ;
    return result;
}

static bool find_separator(struct columns *self)
{
    for (const char *candidate = ";\t|, "; *candidate; candidate++) {
        row_split(&self->row, self->line.text, *candidate);
        if (self->row.count >= 2 && row_is_numbers(&self->row)) {
            self->separator = *candidate;
            return true;
        }
    }
    return false;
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
    const size_t wanted = self->source.channels + 1;
    const char *hint = self->line.ended ? "" : "; the file seems to be cut off";
    if (row->count != wanted)
        return FAIL(error, ERROR_INVALID, "expected %zu columns, not %zu%s", wanted, row->count,
                    hint);
    for (size_t i = 0; i < wanted; i++) {
        const struct field *field = &row->fields[i];
        if (!field->is_number)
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
    row_split(&self->row, heading, self->separator);
    const struct field *time = &self->row.fields[0];
    const bool damaged = self->row.count > 0 && self->row.count <= first.count && time->is_number &&
                         time->value < first.fields[0].value;
    if (damaged) {
        self->line.number = number;
        return check_row(self, error);
    }
    const bool spaced = self->separator == ' ' && self->row.count > first.count;
    if (self->row.count > 0)
        self->unit_seconds = unit_in_heading(spaced ? self->row.fields[1].text : time->text);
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
    self->source.channels = self->row.count - 1;
    self->first_line = self->line.number;
    bool found = result != READ_FAILED;
    if (found && !self->separator) {
        self->line.number = heading_line;
        found = FAIL(error, ERROR_INVALID,
                     heading_line ? "neither a sound file nor rows of a time and an amplitude"
                                  : "the file is empty: it has no rows");
    }
    if (found && self->row.count > MAX_FIELDS)
        found = FAIL(error, ERROR_LIMIT, "more than %d channels", MAX_CHANNELS);
    found = found && read_heading(self, text_string(&heading), heading_line, error);
    text_free(&heading);
    return found;
}

/* A last number that is shorter than all before it, with no newline after it, was cut short. */
static bool check_last_field(struct columns *self, struct error *error)
{
    const char *text = self->row.fields[self->source.channels].text;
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
        timebase_add(&self->times, &self->row.fields[0], self->line.number);
        if (self->times.count % ROWS_PER_UPDATE == 0)
            progress_update(&progress, (double)ftello(self->file) / (double)status.st_size);
        result = next_line(self, error);
        if (result == READ_ITEM)
            row_split(&self->row, self->line.text, self->separator);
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
        row_split(&self->row, self->line.text, self->separator);
        if (!check_row(self, error) ||
            !timebase_check(&self->times, self->position++, self->row.fields[0].value, error))
            return locate(self, error);
        for (size_t c = 0; c < source->channels; c++)
            buffers[c][i] = (float)self->row.fields[c + 1].value;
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

struct source *source_open_columns(FILE *file, const char *name, struct error *error)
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
