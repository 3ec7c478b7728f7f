#include "files/text/rows.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { ROWS_TO_KNOW_FORM = 8, MOST_FOOTER_LINES = 40 };

void rows_rewind(struct rows *rows)
{
    table_rewind(rows->table);
    rows->count = rows->footer_line = rows->gaps = rows->first_gap_line = rows->first_blank_line =
        0;
    memset(rows->decimal_marks, 0, sizeof rows->decimal_marks);
}

static size_t needed_width(const struct rows *rows)
{
    size_t width = rows->table->width;
    while (width > 1 && !rows->needed[width - 1])
        width--;
    return width;
}

/* Whether text is a number such as 1.000,5 or 1'000. */
static bool has_thousands(const char *text)
{
    text += strspn(text, "+-");
    const size_t lead = strspn(text, "0123456789");
    return lead > 0 && lead <= 3 && text[lead] && strchr(".,' ", text[lead]) &&
           strspn(text + lead + 1, "0123456789") == 3 && !text[strspn(text, "0123456789.,' ")];
}

static bool check_field(struct rows *rows, size_t column, const char *hint, struct error *error)
{
    const struct field *field = row_field(&rows->table->row, column);
    const enum field_kind kind = rows->table->kinds[column];
    if (field->kind != kind && !*hint && has_thousands(field->text))
        hint = "; export the numbers with no marks between thousands";
    if (field->kind != kind && !*hint && rows->dispensable[column])
        hint = "; if it is no part of the signal, list the others with columns=";
    if (field->kind != kind)
        return FAIL(error, ERROR_INVALID, "column %zu: expected a %s, not \"%s\"%s", column + 1,
                    kind == FIELD_NUMBER ? "number" : "time", field->text, hint);
    if (!(fabs(field->value) <= (double)FLT_MAX))
        return FAIL(error, ERROR_INVALID, "column %zu: \"%s\" is NaN, infinite or too large",
                    column + 1, field->text);
    /* SCPI's stand-ins for infinity and NaN. */
    if (fabs(field->value) >= 9.89e37 && fabs(field->value) <= 9.92e37)
        return FAIL(
            error, ERROR_INVALID,
            "column %zu: \"%s\" is an instrument's mark for an overload or a missing sample",
            column + 1, field->text);
    char *mark = &rows->decimal_marks[rows->marks_may_differ ? column : 0];
    if (field->decimal_mark && *mark && field->decimal_mark != *mark)
        return FAIL(error, ERROR_INVALID,
                    "column %zu: \"%s\" has a '%c', and earlier numbers have their decimals "
                    "after a '%c'; use one of them, and no marks between thousands",
                    column + 1, field->text, field->decimal_mark, *mark);
    if (field->decimal_mark)
        *mark = field->decimal_mark;
    return true;
}

/* A spare column may hold a number only after a label, as the settings beside the samples do. */
static bool is_stray_number(const struct table *table, size_t column)
{
    return !table_has_values(table, column) && table->row.fields[column].kind == FIELD_NUMBER &&
           !(column > 0 && column < table->width && table->kinds[column] == FIELD_EMPTY &&
             table->row.fields[column - 1].kind == FIELD_TEXT);
}

static bool check_row(struct rows *rows, struct error *error)
{
    const struct table *table = rows->table;
    const size_t count = table->row.count;
    const char *hint = table->line.ended ? "" : "; the file seems to be cut off";
    if (count < needed_width(rows) || count > MAX_COLUMNS)
        return FAIL(error, ERROR_INVALID, "expected %zu columns, not %zu%s", table->width, count,
                    hint);
    for (size_t i = 0; i < count; i++) {
        if (rows->needed[i] && !check_field(rows, i, hint, error))
            return false;
        if (!rows->chosen_by_user && is_stray_number(table, i))
            return FAIL(error, ERROR_INVALID,
                        "column %zu has a number here, and none in most rows; if it is no part of "
                        "the signal, list the others with columns=",
                        i + 1);
    }
    return true;
}

/* A last number that is shorter than all before it, with no newline after it, was cut short. */
static bool check_last_field(struct rows *rows, struct error *error)
{
    const struct table *table = rows->table;
    const char *text = row_field(&table->row, needed_width(rows) - 1)->text;
    const size_t length = strlen(text) - number_leading_minus(text);
    if (!table->line.ended && rows->count >= ROWS_TO_KNOW_FORM && length < rows->last_field_form)
        return FAIL(error, ERROR_INVALID, "the file is cut off in the number \"%s\"", text);
    if (rows->count == 0 || length != rows->last_field_form)
        rows->last_field_form = rows->count == 0 ? length : 0;
    return true;
}

/* Whether a line starts with words where the rows start with a value. */
static bool is_prose(const struct rows *rows)
{
    const struct table *table = rows->table;
    size_t lead = 0;
    while (!table_has_values(table, lead))
        lead++;
    for (size_t i = 0; i <= lead; i++) {
        const struct field *field = row_field(&table->row, i);
        if (field->kind == FIELD_TEXT && !field_starts_like_number(field->text))
            return field->text[0] != '#' && (table->line.ended || strlen(field->text) > 2);
    }
    return false;
}

/* Oscilloscopes write times with no samples where the screen is wider than the record. */
static bool is_blank(const struct rows *rows)
{
    const struct table *table = rows->table;
    return rows->starts_with_axis && table->line.ended && table->row.count == 1 &&
           table->row.fields[0].kind == table->kinds[0];
}

/*
 * Prose ends the rows if nothing but prose follows. Between rows it is a fault, unless it repeats
 * the header. Blank rows may stand at either end.
 */
enum read_result rows_next(struct rows *rows, struct error *error)
{
    struct table *table = rows->table;
    const size_t empty_lines = table->empty_lines;
    struct error first_fault;
    size_t fault_line = 0;
    size_t prose_lines = 0;
    enum read_result result = READ_ITEM;
    while ((result = table_next(table, error)) == READ_ITEM) {
        const bool whole = check_row(rows, error);
        if (whole && fault_line == 0)
            break;
        const bool prose = !whole && rows->count > 0 && is_prose(rows);
        if (prose && rows->may_repeat_header && table_repeats_preamble(table))
            continue;
        const bool blank = !whole && is_blank(rows);
        if (blank && rows->first_blank_line == 0)
            rows->first_blank_line = table->line.number;
        if (blank && rows->count == 0)
            continue;
        if (prose && rows->footer_line == 0)
            rows->footer_line = table->line.number;
        if (fault_line == 0) {
            first_fault = *error;
            fault_line = table->line.number;
        }
        if (!blank && (!prose || ++prose_lines > MOST_FOOTER_LINES)) {
            *error = first_fault;
            table->line.number = fault_line;
            return READ_FAILED;
        }
    }
    if (result != READ_ITEM)
        return result;
    if (table->empty_lines > empty_lines && rows->gaps++ == 0)
        rows->first_gap_line = table->line.number - 1;
    if (!check_last_field(rows, error))
        return READ_FAILED;
    rows->count++;
    return READ_ITEM;
}
