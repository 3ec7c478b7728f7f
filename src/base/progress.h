/* Shows the progress of long work on stderr, if that is a terminal. Never waits for it. */
#pragma once

#include <stdbool.h>

struct progress {
    const char *label;
    bool wanted;
    bool even; /* the work keeps its pace, so the time that is left can be told */
    bool shown;
    double started;
    double next;
};

struct progress progress_begin(const char *label);

/* For the build of a period, whose pace is not even. */
struct progress progress_begin_build(void);

/* `share` goes from 0 to 1. Quick work shows nothing. */
void progress_update(struct progress *progress, double share);

/* The same for a struct onlooker. Always true. */
bool progress_follow(void *progress, double share);
void progress_end(struct progress *progress);
