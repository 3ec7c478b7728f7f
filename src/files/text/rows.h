/* Reads the rows of a table in turn, and checks that each has the numbers that are needed. */
#pragma once

#include "files/text/table.h"

struct rows {
    struct table *table;
    bool needed[MAX_COLUMNS];
    bool dispensable[MAX_COLUMNS]; /* columns= could leave it out, and a signal would remain */
    bool chosen_by_user;           /* the other columns may then hold anything */
    bool marks_may_differ;  /* from column to column; a mark between thousands could pass then */
    bool may_repeat_header; /* true where a column of times or a counter would show a break */
    bool starts_with_axis;  /* a row with only that column is then no sample */

    uint64_t count;
    size_t first_blank_line; /* of those that have a time and no samples, or 0 */
    size_t footer_line;      /* where text after the last row starts, or 0 */
    size_t gaps;             /* the places where empty lines part the rows */
    size_t first_gap_line;
    char decimal_marks[MAX_COLUMNS]; /* all columns share the first, unless they may differ */
    size_t last_field_form;          /* the length that all rows' last numbers share, or 0 */
};

/* Goes back to the first row. */
void rows_rewind(struct rows *rows);

/* Leaves the next row in the table. On failure the table's line is the one at fault. */
enum read_result rows_next(struct rows *rows, struct error *error);
