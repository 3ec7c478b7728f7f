#include "remote/osc/bar.h"

#include <math.h>

bool bar_note_start(struct bar *bar, const union address *sender, double at)
{
    if (at >= bar->quiet_since + BAR_QUIET_SECONDS)
        *bar = (struct bar){0};
    if (!bar->repeater.any.sa_family && address_same(sender, &bar->starter))
        bar->repeater = *sender;
    bar->starter = *sender;
    bar->quiet_since = fmax(bar->quiet_since, at);
    return !bar->closed;
}

/* Some senders take a new port for each message, and can be known only by their host. */
void bar_note_release(struct bar *bar, const union address *sender)
{
    if (bar->repeater.any.sa_family ? address_same(sender, &bar->repeater)
                                    : address_same_host(sender, &bar->starter))
        *bar = (struct bar){0};
}

void bar_note_stop(struct bar *bar, double at)
{
    bar->closed |= at < bar->quiet_since + BAR_QUIET_SECONDS;
}

void bar_close(struct bar *bar, double since)
{
    bar->closed = true;
    bar->quiet_since = fmax(bar->quiet_since, since);
}
