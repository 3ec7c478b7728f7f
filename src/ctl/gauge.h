/* Lays out a reading for a person: its faults, the level large, a table and third-octave bars. */
#pragma once

#include "ctl/canvas.h"
#include "ctl/reading.h"

/* The rows that the input's number, its faults and its level need. They are drawn first. */
int gauge_heading_rows(const struct reading *reading, int columns);

/* Draws as much as an empty canvas has room for. */
void gauge_draw(struct canvas *canvas, const struct reading *reading);
