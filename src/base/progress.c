#include "base/progress.h"

#include "base/clock.h"

#include <stdio.h>
#include <unistd.h>

static const double interval_seconds = 0.2;

struct progress progress_begin(const char *label)
{
    const double now = clock_seconds();
    return (struct progress){label, isatty(STDERR_FILENO), false, now, now + interval_seconds};
}

void progress_update(struct progress *progress, double share)
{
    const double now = progress->wanted ? clock_seconds() : 0;
    if (now < progress->next || share <= 0)
        return;
    fprintf(stderr, "\r%s %3.0f%%, %.0f s left\033[K", progress->label, 100 * share,
            (now - progress->started) * (1 - share) / share);
    progress->next = now + interval_seconds;
    progress->shown = true;
}

bool progress_follow(void *progress, double share)
{
    progress_update(progress, share);
    return true;
}

void progress_end(struct progress *progress)
{
    if (progress->shown)
        fputs("\r\033[K", stderr);
    progress->shown = false;
}
