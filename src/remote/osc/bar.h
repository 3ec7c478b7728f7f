/* Keeps a sender that repeats its start from undoing a stop. No sockets, no clock. */
#pragma once

#include "remote/address.h"

enum { BAR_QUIET_SECONDS = 2, BAR_STARTERS = 16 };

/* Zeroed, it lets starts pass. */
struct bar {
    bool closed;
    double quiet_since; /* the last start, or a stop that its sender may not know of */
    size_t count;
    struct starter {
        union address address;
        double at;
        bool repeats;         /* this socket has started twice without a release */
    } starters[BAR_STARTERS]; /* those that owe a release, with the latest last */
};

/* For each start, whatever becomes of it. Returns whether it may pass. */
bool bar_note_start(struct bar *bar, const union address *sender, double at);

/* It opens once all that have started of late have released. */
void bar_note_release(struct bar *bar, const union address *sender, double at);

/* A stop closes it if there were starts of late. */
void bar_note_stop(struct bar *bar, double at);

/* For a start that is refused or ended. It opens again after a quiet time from `since`. */
void bar_close(struct bar *bar, double since);
