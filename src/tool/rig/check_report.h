/* Shows a line check: as a table that grows, as JSON, or as a picture. */
#pragma once

#include "tool/rig/verdicts.h"

struct line_check {
    struct baseline heard;
    double levels_dbfs[MAX_CHANNELS]; /* one for each entry */
    const struct baseline *baseline;  /* NULL for none */
    int label_columns;
    struct verdicts verdicts; /* once all are heard */
};

/* The columns that a name takes on a terminal. */
int line_check_columns(const char *name);

/* Prints the newest entry, and before the first the head of the table. */
void line_check_print_row(const struct line_check *check);
void line_check_print_verdicts(const struct line_check *check);

void line_check_print_json(const struct line_check *check);
bool line_check_draw(const struct line_check *check, const char *path, struct error *error);
