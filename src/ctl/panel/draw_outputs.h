/* The panel's list of outputs. */
#pragma once

#include "ctl/panel/pen.h"
#include "ctl/panel/scene.h"

/* Takes the rows that it needs off the top of `area`. A longer list follows the chosen output. */
void draw_outputs(const struct scene *scene, struct area *area);
