#include "ctl/watch.h"

#include "ctl/show.h"

#include <stdio.h>
#include <string.h>

int watch_stay(struct connection *connection, bool json)
{
    struct text line = {0};
    enum arrival arrival = ARRIVAL_LINE;
    while (!ferror(stdout) &&
           (arrival = connection_read_line(connection, 3600, &line)) != ARRIVAL_CLOSED) {
        if (arrival == ARRIVAL_LINE && string_starts(line.data, "event "))
            show_event(line.data + strlen("event "), json);
    }
    text_free(&line);
    if (arrival != ARRIVAL_CLOSED)
        return EXIT_REFUSED;
    show_error("failed", "hissd closed the connection", json);
    return EXIT_UNREACHABLE;
}
