/* Reads the times of day that loggers write in place of a number of seconds. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct clock_time {
    double seconds;   /* into the day */
    int decimals;     /* of the seconds */
    uint32_t date;    /* differs from day to day, and is 0 without a date */
    int turn_seconds; /* when the clock starts again from 0 */
};

/*
 * Reads a text such as "10:00:00.25", "2024-05-01T10:00:00.25Z", "5/1/24 1:00:00 PM" or
 * "59:58.5". False, with nothing changed, for any other text.
 */
bool clock_time_read(struct clock_time *clock, const char *text);

/* Whether text is a date alone, such as 2024-05-01, 1.5.2024 or 01-May-24. */
bool clock_time_is_date(const char *text);

/* Zeroed, it has seen no time yet. */
struct clock_days {
    bool started;
    uint32_t date;
    double last_seconds;
    double passed_seconds;
};

/* The seconds of the next clock in a column, counted on through midnight. */
double clock_time_follow(struct clock_days *days, const struct clock_time *clock);
