/* Plays a story to the real queue, transport and mixer, with simulated time, threads and server. */
#pragma once

#include "story.h"

void world_play(const struct story *story, struct record *record);
