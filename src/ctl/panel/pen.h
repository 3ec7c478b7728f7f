/* Writes text into an area of the ncurses screen. It stays text, and it stays inside. */
#pragma once

#include "base/error.h"

/* Each is told apart without colour too, by its words or its weight. */
enum ink { INK_PLAIN, INK_STRONG, INK_LIVE, INK_LIVE_BADGE, INK_CAUTION, INK_CAUTION_BADGE };

struct area {
    int top, left, rows, columns;
};

/* Call once ncurses has started. The terminal keeps its own background. */
void pen_mix_inks(void);

/* `fancy` if the terminal takes UTF-8, else `plain`. */
const char *pen_symbol(const char *fancy, const char *plain);

/* The columns that UTF-8 text takes. */
int pen_width(const char *text);

/* Writes on the first row, marks a cut, and moves the left edge of the area past the text. */
void pen_write(struct area *area, enum ink ink, const char *format, ...) PRINTF_LIKE(3, 4);

/* Breaks lines at spaces, and marks a cut. */
void pen_wrap(struct area area, enum ink ink, const char *text);
int pen_rows_to_wrap(int columns, const char *text);

struct area area_of_screen(void);

/* Each cuts a part off the area, as far as it has room, and returns that part. */
struct area area_take_top(struct area *area, int rows);
struct area area_take_bottom(struct area *area, int rows);
struct area area_take_left(struct area *area, int columns);
