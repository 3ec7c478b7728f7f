/*
 * Turns the bytes from a terminal into keys and cursor reports, in their order. The reader of
 * ncurses knows no cursor report, and waits after an Esc.
 */
#pragma once

#include <stdbool.h>

enum press_kind {
    PRESS_NONE,
    PRESS_SPACE,
    PRESS_ESCAPE,
    PRESS_UP,
    PRESS_DOWN,
    PRESS_RIGHT,
    PRESS_LEFT,
    PRESS_DIGIT,
    PRESS_INPUT,
    PRESS_QUIT,
    PRESS_REPAINT,
    PRESS_CURSOR_REPORT,
};

struct press {
    enum press_kind kind;
    unsigned digit;
};

/* Zeroed, it is ready. */
struct keys {
    enum { KEYS_PLAIN, KEYS_AFTER_ESCAPE, KEYS_IN_SEQUENCE } place;
    bool escape_pending; /* it may yet turn out to begin a sequence */
    double escape_at;
    unsigned parameter;
    bool pasting;
};

/* Of pasted text, only an Esc counts. */
struct press keys_feed(struct keys *keys, unsigned char byte, double now);

/* Call when no byte waits. Yields an Esc that nothing has followed. */
struct press keys_idle(struct keys *keys, double now);
