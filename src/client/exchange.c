#include "client/exchange.h"

#include "base/clock.h"
#include "base/progress.h"
#include "client/withdraw.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_REPLY_BYTES = 16 << 20 };

static const double longest_work_seconds = 600;
static const double progress_seconds = 0.25;
static const char closed[] = "closed the connection";

static void show_progress(struct connection *probe, struct progress *progress)
{
    static const char field[] = "\nprogress=";
    struct text status = {0};
    exchange_query(probe, "status\n", progress_seconds, &status);
    const char *found = strstr(text_string(&status), field);
    if (found)
        progress_update(progress, strtod(found + strlen(field), NULL) / 100);
    text_free(&status);
}

/* Tells a daemon at slow work, such as a long period, from one that is frozen. */
static bool is_alive(const struct connection *connection, double seconds, struct progress *progress)
{
    struct connection probes[MAX_DAEMONS];
    struct error error;
    struct text line = {0};
    if (connections_open(probes, connection->path, &error) == 0)
        return false;
    const bool alive = exchange_query(probes, "version\n", seconds, &line) != EXIT_UNREACHABLE;
    text_free(&line);
    if (alive && progress->wanted)
        show_progress(probes, progress);
    connection_close(probes);
    return alive;
}

/* Returns what the user should know of a request that got no reply. */
static const char *abandon(enum arrival arrival)
{
    if (arrival == ARRIVAL_CLOSED)
        return closed;
    return withdraw_start() ? "timed out; the signal is turned off if it answers again"
                            : "timed out; the request may still take effect";
}

static int fail(const struct connection *connection, const char *what, struct text *lines)
{
    text_truncate(lines, 0);
    text_printf(lines, "failed: hissd at %s %s", connection->path, what);
    return EXIT_UNREACHABLE;
}

/* Returns an exit status if the line ends the reply, else -1. */
static int take_line(const struct connection *connection, const char *line, struct text *lines)
{
    if (strcmp(line, "ok") == 0)
        return EXIT_DONE;
    if (string_starts(line, "error ")) {
        text_truncate(lines, 0);
        text_add(lines, line + strlen("error "));
        return EXIT_REFUSED;
    }
    text_printf(lines, "%s\n", line);
    return lines->length > MAX_REPLY_BYTES ? fail(connection, "never ends its reply", lines) : -1;
}

int exchange_request(struct connection *connection, const char *request, double timeout_seconds,
                     struct text *lines)
{
    const double give_up = clock_seconds() + longest_work_seconds;
    struct progress progress = progress_begin_build();
    const double pause_seconds =
        fmin(timeout_seconds / 2, progress.wanted ? progress_seconds : HUGE_VAL);
    struct text line = {0};
    connection_send(connection, request); /* if this fails, a refusal may still be there to read */
    int status = -1;
    while (status < 0) {
        const enum arrival arrival = connection_read_line(connection, pause_seconds, &line);
        if (arrival == ARRIVAL_TIMEOUT && clock_seconds() < give_up &&
            (is_alive(connection, timeout_seconds - pause_seconds, &progress) ||
             clock_seconds() < progress.started + timeout_seconds / 2))
            continue;
        status = arrival == ARRIVAL_LINE ? take_line(connection, line.data, lines)
                                         : fail(connection, abandon(arrival), lines);
    }
    progress_end(&progress);
    text_free(&line);
    return status;
}

int exchange_query(struct connection *connection, const char *request, double seconds,
                   struct text *lines)
{
    const double deadline = clock_seconds() + seconds;
    struct text line = {0};
    connection_send(connection, request);
    int status = -1;
    while (status < 0) {
        const enum arrival arrival =
            connection_read_line(connection, deadline - clock_seconds(), &line);
        if (arrival == ARRIVAL_LINE)
            status = take_line(connection, line.data, lines);
        else
            status = fail(connection, arrival == ARRIVAL_CLOSED ? closed : "timed out", lines);
    }
    text_free(&line);
    return status;
}
