#include "remote/osc/bar.h"

#include <math.h>
#include <string.h>

static void forget(struct bar *bar, size_t place)
{
    memmove(&bar->starters[place], &bar->starters[place + 1],
            (--bar->count - place) * sizeof *bar->starters);
}

bool bar_note_start(struct bar *bar, const union address *sender, double at)
{
    if (at >= bar->quiet_since + BAR_QUIET_SECONDS)
        *bar = (struct bar){0};
    size_t place = 0;
    while (place < bar->count && !address_same(sender, &bar->starters[place].address))
        place++;
    const bool repeats = place < bar->count;
    if (repeats || bar->count == BAR_STARTERS)
        forget(bar, repeats ? place : 0);
    bar->starters[bar->count++] = (struct starter){*sender, at, repeats};
    bar->quiet_since = fmax(bar->quiet_since, at);
    return !bar->closed;
}

/* Some senders take a new port for each message, and can be known only by their host. */
void bar_note_release(struct bar *bar, const union address *sender, double at)
{
    const size_t before = bar->count;
    bool owed = false;
    for (size_t i = bar->count; i-- > 0;) {
        const struct starter *starter = &bar->starters[i];
        if ((starter->repeats ? address_same : address_same_host)(sender, &starter->address))
            forget(bar, i);
        else
            owed |= at < starter->at + BAR_QUIET_SECONDS;
    }
    if (bar->count < before && !owed)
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
