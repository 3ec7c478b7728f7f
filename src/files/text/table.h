/*
 * Finds the table in a text file: where its rows start, what parts their fields and which columns
 * hold values. Then reads the rows, as often as needed.
 */
#pragma once

#include "base/lines.h"
#include "files/text/fields.h"

struct table {
    FILE *file;
    struct line_reader *reader;
    struct line line; /* the latest, and after a failure the one at fault */
    struct row row;

    struct words preamble; /* all lines above the first row, as UTF-8; line N is item N - 1 */
    size_t first_line;
    size_t end_line; /* the first that is not read, or 0 to read to the end */
    char separator;
    size_t width;                       /* the count of columns up to the last that holds values */
    enum field_kind kinds[MAX_COLUMNS]; /* as in a typical row */

    size_t empty_lines; /* passed since the start of the rows */
};

/*
 * Looks for the table from `start_line` up to `end_line`; 0 sets no bound. The file stays the
 * caller's. Call table_free either way.
 */
bool table_open(struct table *table, FILE *file, size_t start_line, size_t end_line,
                struct error *error);
void table_free(struct table *table);

void table_rewind(struct table *table);

/* Splits the next line that is neither empty nor a comment into `row`. */
enum read_result table_next(struct table *table, struct error *error);

static inline bool table_has_values(const struct table *table, size_t column)
{
    return table->kinds[column] >= FIELD_NUMBER;
}

/* Whether the latest line is text that starts like one above the rows, as on a second page. */
bool table_repeats_preamble(const struct table *table);

/* What follows the marks at the start of a comment. Any other line is returned whole. */
const char *table_uncommented(const char *line);

/* Puts the file's name before a message, and the line unless that is 0. Returns false. */
bool table_locate(const char *name, size_t line, struct error *error);
