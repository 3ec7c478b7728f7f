/* A small picture made of characters, drawn once for both a plain terminal and the panel. */
#pragma once

#include "base/text.h"

enum { CANVAS_ROWS = 24, CANVAS_COLUMNS = 100 };

enum shade { SHADE_PLAIN, SHADE_STRONG, SHADE_HOT, SHADE_CAUTION_BADGE, SHADE_ALARM_BADGE };

struct canvas {
    int rows, columns; /* what lies beyond them is dropped */
    int rows_used;
    bool utf8;
    struct cell {
        char character[4]; /* empty where nothing is drawn */
        enum shade shade;
    } cells[CANVAS_ROWS][CANVAS_COLUMNS];
};

/* Empty, and of that size or its largest. It takes UTF-8 if LC_CTYPE has been set to that. */
void canvas_init(struct canvas *canvas, int rows, int columns);

/* Only for the program's own text, whose every character is one column wide. */
void canvas_write(struct canvas *canvas, int row, int column, enum shade shade, const char *format,
                  ...) PRINTF_LIKE(5, 6);

/* Replaces `text` with the next cells that share a shade. False once the rest is empty. */
bool canvas_next_run(const struct canvas *canvas, int row, int *column, enum shade *shade,
                     struct text *text);
