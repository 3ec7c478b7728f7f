/* The panel's part that shows what an input hears. */
#pragma once

#include "ctl/panel/pen.h"
#include "ctl/panel/scene.h"

/* Takes its rows from the bottom of `area`, where it leaves `spared_rows` as far as it can. */
void draw_meter(const struct scene *scene, double now, int spared_rows, struct area *area);
