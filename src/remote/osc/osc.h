/* The OSC controls, on a UDP socket. */
#pragma once

#include "remote/options.h"
#include "remote/steering.h"
#include "remote/view.h"

/* The name of its hold, among those of the pages' presses. */
#define PRESS_OSC 0

struct osc;

/* NULL on failure. */
struct osc *osc_new(const struct options *options, struct steering *steering, struct view *view,
                    struct error *error);

void osc_on_notice(struct osc *osc, const char *text);
void osc_on_let_go(struct osc *osc);
void osc_on_stop(struct osc *osc);
void osc_on_view(struct osc *osc);
