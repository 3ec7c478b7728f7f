/*
 * Takes the terminal for ncurses, and gives it back. ncurses writes to memory, and that is passed
 * on as fast as the terminal takes it, so one that has stopped reading cannot hold up a stop key.
 */
#pragma once

#include "base/error.h"

struct terminal_screen;

/* Leaves the terminal as it is. NULL if stdin and stdout are none that can show the panel. */
struct terminal_screen *screen_open(struct error *error);
void screen_close(struct terminal_screen *screen);

/* Stops a job in the background until it is brought forward, and drops the keys typed ahead. */
void screen_await_foreground(void);

void screen_take(struct terminal_screen *screen);

/* Restores the terminal's modes and contents, and drops the keys that wait. */
void screen_give_back(struct terminal_screen *screen);

/* Makes stdscr empty, and as large as the terminal now is. */
void screen_begin_frame(void);
void screen_end_frame(struct terminal_screen *screen);

/* Makes the next frame start from scratch. */
void screen_repaint(void);

void screen_query_cursor(struct terminal_screen *screen);

/* Passes on what the terminal takes now. False while some is left. */
bool screen_flush(struct terminal_screen *screen);
