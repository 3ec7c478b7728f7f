#include "ctl/panel/keys.h"

enum { ESCAPE = 0x1b, CONTROL_L = 0x0c, PASTE_BEGINS = 200, PASTE_ENDS = 201, LARGEST = 9999 };

static const double sequence_gap_seconds = 0.03;

static struct press press_of(enum press_kind kind)
{
    return (struct press){kind, 0};
}

static struct press plain_key(unsigned char byte)
{
    if (byte >= '0' && byte <= '9')
        return (struct press){PRESS_DIGIT, (unsigned)(byte - '0')};
    if (byte == 'i' || byte == 'I')
        return press_of(PRESS_INPUT);
    if (byte == 'q' || byte == 'Q')
        return press_of(PRESS_QUIT);
    return press_of(byte == ' ' ? PRESS_SPACE : byte == CONTROL_L ? PRESS_REPAINT : PRESS_NONE);
}

static struct press end_sequence(struct keys *keys, unsigned char last)
{
    static const enum press_kind arrows[] = {PRESS_UP, PRESS_DOWN, PRESS_RIGHT, PRESS_LEFT};
    keys->place = KEYS_PLAIN;
    if (last == '~' && (keys->parameter == PASTE_BEGINS || keys->parameter == PASTE_ENDS))
        keys->pasting = keys->parameter == PASTE_BEGINS;
    if (last == 'R') {
        keys->pasting = false; /* in case its end was lost */
        return press_of(PRESS_CURSOR_REPORT);
    }
    return press_of(last >= 'A' && last <= 'D' && !keys->pasting ? arrows[last - 'A'] : PRESS_NONE);
}

struct press keys_feed(struct keys *keys, unsigned char byte, double now)
{
    const bool escaped = keys->escape_pending;
    keys->escape_pending = byte == ESCAPE;
    if (byte == ESCAPE) {
        keys->place = KEYS_AFTER_ESCAPE;
        keys->escape_at = now;
        return press_of(escaped ? PRESS_ESCAPE : PRESS_NONE);
    }
    /* Also after an Esc that has been given out, or the rest of a torn sequence would be digits. */
    if (keys->place == KEYS_AFTER_ESCAPE && (byte == '[' || byte == 'O')) {
        keys->place = KEYS_IN_SEQUENCE;
        keys->parameter = 0;
        return press_of(PRESS_NONE);
    }
    if (keys->place == KEYS_IN_SEQUENCE && byte >= '@' && byte <= '~')
        return end_sequence(keys, byte);
    if (keys->place == KEYS_IN_SEQUENCE && byte > ' ' && byte < '@') {
        const bool counts = byte >= '0' && byte <= '9' && keys->parameter < LARGEST;
        keys->parameter = counts ? 10 * keys->parameter + (unsigned)(byte - '0') : LARGEST;
        return press_of(PRESS_NONE);
    }
    keys->place = KEYS_PLAIN;
    if (escaped)
        return press_of(PRESS_ESCAPE);
    return keys->pasting ? press_of(PRESS_NONE) : plain_key(byte);
}

struct press keys_idle(struct keys *keys, double now)
{
    if (!keys->escape_pending || now < keys->escape_at + sequence_gap_seconds)
        return press_of(PRESS_NONE);
    keys->escape_pending = false;
    return press_of(PRESS_ESCAPE);
}
