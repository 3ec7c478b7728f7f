/*
 * What each key does. A key that stops or lowers is always obeyed. One that could bring sound must
 * be fresh, and must not be the repeat of a key that is held down.
 */
#pragma once

#include "ctl/panel/keys.h"
#include "ctl/panel/link.h"

struct controls {
    struct link *link;
    struct scene *scene;
    double stop_key_at; /* the latest Space or Esc */
    double played_at;   /* when the noise was last seen to be on */
    double start_at;    /* of a Space that may yet turn out to be a repeat; else infinite */
    double rise_db;     /* by which the level may be raised now */
    double earned_at;
    bool link_was_behind; /* at that time */
};

void controls_begin(struct controls *controls, struct link *link, struct scene *scene, double now);

/* `fresh` says that the terminal is known to be there, and its keys to be recent. */
void controls_press(struct controls *controls, struct press press, bool fresh, double now);

/* Call when no key waits. */
void controls_step(struct controls *controls, bool fresh, double now);
