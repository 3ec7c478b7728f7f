#include "base/progress.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/tty.h"
#include "base/utf8.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { LINE_BYTES = 256 };

static const double interval_seconds = 0.2;

struct progress progress_begin(const char *label)
{
    const double now = clock_seconds();
    return (struct progress){.label = label,
                             .wanted = isatty(STDERR_FILENO),
                             .even = true,
                             .started = now,
                             .next = now + interval_seconds};
}

struct progress progress_begin_build(void)
{
    struct progress progress = progress_begin("building the period:");
    progress.even = false;
    return progress;
}

/* Replaces the line, unless the terminal is paused or belongs to another job. */
static bool draw(const char *text)
{
    char fitting[LINE_BYTES];
    utf8_printable(fitting, size_min(sizeof fitting, tty_columns(STDERR_FILENO)), text);
    char line[sizeof fitting + sizeof "\r\033[K"];
    snprintf(line, sizeof line, "\r%s\033[K", fitting);
    return tty_is_ours(STDERR_FILENO) && tty_write_now(STDERR_FILENO, line, strlen(line)) > 0;
}

void progress_update(struct progress *progress, double share)
{
    const double now = progress->wanted ? clock_seconds() : 0;
    if (now < progress->next || share <= 0)
        return;
    char left[32] = "";
    if (progress->even)
        snprintf(left, sizeof left, ", %.0f s left",
                 (now - progress->started) * (1 - share) / share);
    char text[LINE_BYTES];
    snprintf(text, sizeof text, "%s %3.0f%%%s", progress->label, 100 * share, left);
    progress->shown = draw(text) || progress->shown;
    progress->next = now + interval_seconds;
}

bool progress_follow(void *progress, double share)
{
    progress_update(progress, share);
    return true;
}

void progress_end(struct progress *progress)
{
    if (progress->shown)
        draw("");
    progress->shown = false;
}
