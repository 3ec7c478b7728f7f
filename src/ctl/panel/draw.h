/* Lays the scene out on the ncurses screen, whatever its size. */
#pragma once

#include "ctl/panel/scene.h"

void draw_scene(const struct scene *scene, double now);
