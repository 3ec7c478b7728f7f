/* Reads clocks and sleeps, in seconds. Any thread but the audio thread. */
#pragma once

#include <time.h>

static inline double clock_seconds_on(clockid_t source)
{
    struct timespec now;
    clock_gettime(source, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline double clock_seconds(void)
{
    return clock_seconds_on(CLOCK_MONOTONIC);
}

static inline struct timespec clock_span(double seconds)
{
    const time_t whole = (time_t)seconds;
    return (struct timespec){whole, (long)((seconds - (double)whole) * 1e9)};
}

static inline void clock_sleep(double seconds)
{
    const struct timespec span = clock_span(seconds);
    nanosleep(&span, NULL);
}
