/*
 * The source that reads text with a row for each sample. The first rows suggest what each column
 * holds, and a pass over all of them confirms it and finds the rate.
 */
#include "files/source.h"

#include "base/memory.h"
#include "base/progress.h"
#include "base/utf8.h"
#include "files/text/rate.h"
#include "files/text/rows.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { FIRST_ROWS = 256, ROWS_PER_UPDATE = 65536 };

struct columns {
    struct source source;
    struct survey survey;
    struct roles roles;
    struct rows rows;
};

static void add_to_trends(struct survey *survey)
{
    const struct table *table = &survey->table;
    for (size_t i = 0; i < table->width; i++) {
        if (row_field(&table->row, i)->kind == table->kinds[i])
            trend_add(&survey->trends[i], row_field(&table->row, i));
    }
}

/* Text beside the numbers of a row can be the unit of one, or a number that was not understood. */
static void look_at_text(struct survey *survey)
{
    const struct table *table = &survey->table;
    for (size_t i = 0; i < size_min(table->row.count, MAX_COLUMNS); i++) {
        const char *text = table->row.fields[i].text;
        struct terms terms;
        terms_split(&terms, text);
        if (table->kinds[i] != FIELD_TEXT)
            continue;
        if (i > 0 && terms.count == 1 && !survey->header.columns[i - 1].scale)
            survey->header.columns[i - 1].scale = terms_time_scale(&terms, 0);
        if (!field_starts_like_number(text) || clock_time_is_date(text))
            continue;
        if (survey->unread_column == 0) {
            survey->unread_column = i + 1;
            memcpy(survey->unread_text, text, FIELD_BYTES);
        }
        if (survey->reading.columns.count == 0)
            warnings_add(&survey->warnings,
                         "%s:%zu: column %zu is left out, as \"%s\" is no number", survey->name,
                         table->line.number, i + 1, text);
    }
}

/* Faults are left for the full pass to find. */
static void look_at_first_rows(struct survey *survey)
{
    struct table *table = &survey->table;
    struct error ignored;
    char decimal_mark = 0;
    for (size_t row = 0; row < FIRST_ROWS && table_next(table, &ignored) == READ_ITEM; row++) {
        add_to_trends(survey);
        for (size_t i = 0; i < table->width && !decimal_mark; i++) {
            if (row_field(&table->row, i)->kind == FIELD_NUMBER)
                decimal_mark = table->row.fields[i].decimal_mark;
        }
    }
    header_read(&survey->header, table,
                trend_counts(&survey->trends[0]) && survey->trends[0].first <= 1);
    survey->preamble = preamble_read(table, decimal_mark);
    table_rewind(table);
    if (table_next(table, &ignored) == READ_ITEM)
        look_at_text(survey);
}

static bool check_listed_columns(const struct survey *survey, struct error *error)
{
    const struct column_list *list = &survey->reading.columns;
    for (size_t i = 0; i < list->count; i++) {
        if (list->numbers[i] > survey->table.width)
            return FAIL(error, ERROR_INVALID,
                        "columns: there is no column %u; the numbers end in column %zu",
                        list->numbers[i], survey->table.width);
        if (survey->table.kinds[list->numbers[i] - 1] != FIELD_NUMBER)
            return FAIL(error, ERROR_INVALID, "columns: column %u holds no numbers",
                        list->numbers[i]);
    }
    return true;
}

static void add_to_axis(struct survey *survey, const struct roles *roles)
{
    const struct table *table = &survey->table;
    if (roles_axis_is_split(roles)) {
        const struct field time = split_times_join(roles->split, survey);
        timebase_add(&survey->axis, time.value, &time, table->line.number);
    } else if (roles->axis != NO_COLUMN) {
        timebase_add(&survey->axis, survey->trends[roles->axis].last,
                     &table->row.fields[roles->axis], table->line.number);
    }
}

static bool pass_over_rows(struct columns *self, struct error *error)
{
    struct survey *survey = &self->survey;
    struct table *table = &survey->table;
    const size_t axis = self->roles.axis;
    self->rows = (struct rows){.table = table,
                               .chosen_by_user = survey->reading.columns.count > 0,
                               .may_repeat_header = axis != NO_COLUMN,
                               .starts_with_axis = axis == 0};
    for (size_t i = 0; i < table->width; i++)
        self->rows.needed[i] = i == axis || split_times_include(self->roles.split, i) ||
                               (!self->rows.chosen_by_user && table_has_values(table, i));
    for (size_t i = 0; i < self->roles.count; i++) {
        self->rows.needed[self->roles.signal[i]] = true;
        self->rows.dispensable[self->roles.signal[i]] = self->roles.count > 1;
    }
    memset(survey->trends, 0, sizeof survey->trends);
    memset(&survey->axis, 0, sizeof survey->axis);
    rows_rewind(&self->rows);
    struct stat status = {0};
    fstat(fileno(table->file), &status);
    struct progress progress = progress_begin("reading");
    enum read_result result = READ_ITEM;
    while ((result = rows_next(&self->rows, error)) == READ_ITEM) {
        add_to_trends(survey);
        add_to_axis(survey, &self->roles);
        if (self->rows.count % ROWS_PER_UPDATE == 0)
            progress_update(&progress, (double)ftello(table->file) / (double)status.st_size);
    }
    progress_end(&progress);
    survey->fault_line = table->line.number;
    return result == READ_END;
}

/* A slow signal can pass for times at first, and coarse times for a constant. */
static bool survey_rows(struct columns *self, struct error *error)
{
    struct roles *roles = &self->roles;
    const bool read = pass_over_rows(self, error);
    if (!roles_check_wrapping(roles, &self->survey, self->rows.count, error) || !read)
        return false;
    const size_t guess = roles->axis;
    const struct split_times split = roles->split;
    roles_choose(roles, &self->survey);
    return (roles->axis == guess && roles->split.first == split.first &&
            roles->split.end == split.end) ||
           pass_over_rows(self, error);
}

static void warn_of_lines(struct columns *self)
{
    struct survey *survey = &self->survey;
    const struct rows *rows = &self->rows;
    if (rows->first_blank_line)
        warnings_add(&survey->warnings,
                     "%s:%zu: rows with a time and no samples are left out at the start or end",
                     survey->name, rows->first_blank_line);
    if (rows->footer_line)
        warnings_add(&survey->warnings, "%s:%zu: the text from here on is no row, and is left out",
                     survey->name, rows->footer_line);
    if (self->roles.axis == NO_COLUMN && rows->gaps > 0 && rows->gaps + 1 < rows->count)
        warnings_add(
            &survey->warnings,
            "%s:%zu: an empty row is passed over; with no times, a missing sample would not "
            "show",
            survey->name, rows->first_gap_line);
}

/* A Universal File starts with a line of -1, and then the number of a data set. */
static bool check_format(const struct table *table, struct error *error)
{
    const struct words *top = &table->preamble;
    if (top->count < 2 || strcmp(top->items[0], "    -1") != 0 ||
        !field_starts_like_number(top->items[1] + strspn(top->items[1], " ")))
        return true;
    return FAIL(error, ERROR_INVALID,
                "this is a Universal File (UFF), which hiss does not read; export CSV or WAV");
}

static bool survey_file(struct columns *self, FILE *file, struct error *error)
{
    struct survey *survey = &self->survey;
    if (!table_open(&survey->table, file, 0, 0, error)) {
        survey->fault_line = survey->table.line.number;
        if (error->code == ERROR_INVALID && survey->fault_line > 0)
            error_prefix(error, "neither a sound file nor a table");
        return false;
    }
    if (!check_format(&survey->table, error) || !check_listed_columns(survey, error))
        return false;
    look_at_first_rows(survey);
    roles_choose(&self->roles, survey);
    if (!roles_check_waveform(&self->roles, survey, error) || !survey_rows(self, error) ||
        !roles_check_signal(&self->roles, survey, error) ||
        !rate_settle(&self->source, survey, &self->roles, error))
        return false;
    warn_of_lines(self);
    return true;
}

static bool rewind_columns(struct source *source, UNUSED struct error *error)
{
    rows_rewind(&((struct columns *)source)->rows);
    return true;
}

static bool read_columns(struct source *source, float *const *buffers, size_t frames,
                         struct error *error)
{
    struct columns *self = (struct columns *)source;
    const struct table *table = &self->survey.table;
    for (size_t i = 0; i < frames; i++) {
        const enum read_result result = rows_next(&self->rows, error);
        if (result == READ_END)
            error_set(error, ERROR_FAILED, "the file became shorter while it was read");
        if (result != READ_ITEM)
            return table_locate(self->survey.name, table->line.number, error);
        for (size_t c = 0; c < source->channels; c++)
            buffers[c][i] = (float)table->row.fields[self->roles.signal[c]].value;
    }
    return true;
}

static void close_columns(struct source *source)
{
    struct columns *self = (struct columns *)source;
    fclose(self->survey.table.file);
    table_free(&self->survey.table);
    free(self);
}

struct source *source_open_columns(FILE *file, const char *name, const struct reading *reading,
                                   struct error *error)
{
    struct columns *self = memory_new(1, sizeof *self);
    struct survey *survey = &self->survey;
    survey->name = name;
    survey->reading = *reading;
    if (!survey_file(self, file, error)) {
        table_locate(name, survey->fault_line, error);
        text_free(&survey->warnings);
        table_free(&survey->table);
        free(self);
        return NULL;
    }
    struct source *source = &self->source;
    source->rewind = rewind_columns;
    source->read = read_columns;
    source->close = close_columns;
    source->channels = self->roles.count;
    source->frames = self->rows.count;
    source->warnings = survey->warnings;
    for (size_t c = 0; c < source->channels; c++) {
        struct source_column *column = &source->layout.columns[c];
        column->number = self->roles.signal[c] + 1;
        utf8_printable(column->name, sizeof column->name,
                       survey->header.columns[self->roles.signal[c]].name);
    }
    rows_rewind(&self->rows);
    return source;
}
