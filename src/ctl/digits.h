/* A number in figures that can be read across a room. */
#pragma once

#include "ctl/canvas.h"

enum digits_size { DIGITS_NONE = 0, DIGITS_SMALL = 3, DIGITS_LARGE = 5 }; /* in rows */

/* `number` holds only digits, points and minus signs. */
int digits_columns(const char *number, enum digits_size size);
void digits_draw(struct canvas *canvas, int top, const char *number, enum digits_size size,
                 enum shade shade);
