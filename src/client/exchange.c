#include "client/exchange.h"

#include "base/clock.h"
#include "client/withdraw.h"

#include <string.h>

static const double longest_work_seconds = 600;

/* Tells a daemon at slow work, such as a long period, from one that is frozen. */
static bool is_alive(const struct connection *connection, double seconds)
{
    struct connection probes[MAX_DAEMONS];
    struct error error;
    struct text line = {0};
    if (connections_open(probes, connection->path, &error) == 0)
        return false;
    const bool alive = connection_send(probes, "version\n") &&
                       connection_read_line(probes, seconds, &line) == ARRIVAL_LINE;
    text_free(&line);
    connection_close(probes);
    return alive;
}

/* Returns what the user should know of a request that got no reply. */
static const char *abandon(enum arrival arrival)
{
    if (arrival == ARRIVAL_CLOSED)
        return "closed the connection";
    return withdraw_start() ? "timed out; the signal is turned off if it answers again"
                            : "timed out; the request may still take effect";
}

int exchange_request(struct connection *connection, const char *request, double timeout_seconds,
                     struct text *lines)
{
    const double give_up = clock_seconds() + longest_work_seconds;
    struct text line = {0};
    connection_send(connection, request); /* if this fails, a refusal may still be there to read */
    int status = -1;
    while (status < 0) {
        const enum arrival arrival = connection_read_line(connection, timeout_seconds / 2, &line);
        if (arrival == ARRIVAL_TIMEOUT && clock_seconds() < give_up &&
            is_alive(connection, timeout_seconds / 2))
            continue;
        if (arrival != ARRIVAL_LINE) {
            text_truncate(lines, 0);
            text_printf(lines, "failed: hissd at %s %s", connection->path, abandon(arrival));
            status = EXIT_UNREACHABLE;
        } else if (string_starts(line.data, "error ")) {
            text_truncate(lines, 0);
            text_add(lines, line.data + strlen("error "));
            status = EXIT_REFUSED;
        } else if (strcmp(line.data, "ok") == 0) {
            status = EXIT_DONE;
        } else {
            text_printf(lines, "%s\n", line.data);
        }
    }
    text_free(&line);
    return status;
}
