#include "files/text/clock_times.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

enum { HOUR_SECONDS = 3600, DAY_SECONDS = 86400 };

/*
 * Dates are only told apart, never read, so the order of day and month does not matter. False if
 * the text before a time cannot be a date.
 */
static bool mark_date(const char *text, const char *end, uint32_t *date)
{
    *date = 0;
    if (end == text)
        return true;
    if (text + strspn(text, DIGITS LETTERS "-/._ ") < end || !strchr(" T_-", end[-1]) ||
        text + strcspn(text, DIGITS) >= end)
        return false;
    for (; text < end; text++)
        *date = *date * 31 + (unsigned char)*text;
    return true;
}

/* What follows the seconds: AM or PM, and a time zone, which is the same in every row. */
static bool read_ending(const char *at, double *hours)
{
    at += *at == ' ';
    if (strncasecmp(at, "am", 2) == 0 || strncasecmp(at, "pm", 2) == 0) {
        *hours = fmod(*hours, 12) + (*at == 'p' || *at == 'P' ? 12 : 0);
        at += 2 + (at[2] == ' ');
    }
    at += strspn(at, LETTERS);
    if (*at == '+' || *at == '-')
        at += 1 + strspn(at + 1, DIGITS ":");
    return *at == '\0';
}

static double take_digits(const char **at)
{
    double number = 0;
    for (; **at >= '0' && **at <= '9'; ++*at)
        number = 10 * number + (**at - '0');
    return number;
}

bool clock_time_read(struct clock_time *clock, const char *text)
{
    const char *colon = strchr(text, ':');
    const char *at = colon;
    while (at && at > text && strchr(DIGITS, at[-1]))
        at--;
    uint32_t date = 0;
    if (at == colon || !mark_date(text, at, &date))
        return false;
    double parts[3] = {take_digits(&at)};
    size_t count = 1;
    while (count < 3 && *at == ':' && strspn(at + 1, DIGITS) > 0) {
        at++;
        parts[count++] = take_digits(&at);
    }
    /* Some phones' apps put a colon before the milliseconds. */
    const int decimals = *at && strchr(".,:", *at) ? (int)strspn(at + 1, DIGITS) : 0;
    const bool milliseconds = decimals > 0 && *at == ':';
    at += decimals > 0;
    const double fraction = take_digits(&at) / pow(10, milliseconds ? 3 : decimals);
    const bool has_hours = count == 3 || decimals == 0;
    if (count == 1 || parts[1] >= 60 || parts[2] > 60 || !read_ending(at, &parts[0]))
        return false;
    clock->seconds =
        (has_hours ? (parts[0] * 60 + parts[1]) * 60 + parts[2] : parts[0] * 60 + parts[1]) +
        fraction;
    clock->decimals = milliseconds ? 3 : decimals;
    clock->date = date;
    clock->turn_seconds = has_hours ? DAY_SECONDS : HOUR_SECONDS;
    return true;
}

bool clock_time_is_date(const char *text)
{
    const char *mark = text + strspn(text, DIGITS);
    if (mark == text || !*mark || !strchr("-/.", *mark))
        return false;
    const char *second = mark + 1 + strspn(mark + 1, DIGITS LETTERS);
    return second > mark + 1 && *second == *mark && second[1] &&
           second[1 + strspn(second + 1, DIGITS)] == '\0';
}

double clock_time_follow(struct clock_days *days, const struct clock_time *clock)
{
    const bool turned = clock->date
                            ? clock->date != days->date
                            : clock->seconds < days->last_seconds - 0.9 * clock->turn_seconds;
    if (days->started && turned)
        days->passed_seconds += clock->turn_seconds;
    days->started = true;
    days->date = clock->date;
    days->last_seconds = clock->seconds;
    return days->passed_seconds + clock->seconds;
}
