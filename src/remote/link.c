#include "remote/link.h"

#include "client/fields.h"

#include <fcntl.h>
#include <string.h>
#include <sys/socket.h>

enum { MOST_LINES = 4096 }; /* so that others have their turn in a flood of events */

static void end(struct link *link)
{
    link_close(link);
    link->events->ended(link->owner, link);
}

static void take_line(struct link *link, const char *line)
{
    const bool refused = string_starts(line, "error ");
    if (refused && !json_object_get(link->fields, "error")) {
        const char *message = strstr(line, ": ");
        json_object_set_new(link->fields, "error", json_string(message ? message + 2 : line));
    }
    if (refused || strcmp(line, "ok") == 0) {
        if (link->owed == 2)
            json_object_set_new(link->fields, "earlier", json_copy(link->fields));
        if (link->owed == 0 || --link->owed > 0)
            return;
        json_t *fields = link->fields;
        link->fields = json_object();
        link->events->answered(link->owner, link, fields);
        json_decref(fields);
    } else if (strcmp(line, "event hold=ended") == 0) {
        end(link);
    } else if (!string_starts(line, "event ")) {
        fields_add_line(link->fields, line, true);
    }
}

static void on_readable(UNUSED struct ev_loop *loop, ev_io *watcher, UNUSED int events)
{
    struct link *link = watcher->data;
    struct text line = {0};
    enum arrival arrival = ARRIVAL_LINE;
    for (size_t i = 0; i < MOST_LINES && arrival == ARRIVAL_LINE && link_is_open(link); i++) {
        arrival = connection_read_line(&link->connection, 0, &line);
        if (arrival == ARRIVAL_LINE)
            take_line(link, text_string(&line));
    }
    text_free(&line);
    if (arrival == ARRIVAL_CLOSED)
        end(link);
    else if (arrival == ARRIVAL_LINE && link_is_open(link))
        ev_feed_event(EV_DEFAULT, watcher, EV_READ);
}

void link_init(struct link *link, const struct link_events *events, void *owner)
{
    *link = (struct link){events, owner, .connection.fd = -1};
    ev_init(&link->watcher, on_readable);
    link->watcher.data = link;
}

bool link_open(struct link *link, const char *path, struct error *error)
{
    link_close(link);
    if (connection_open_only(&link->connection, path, 0, error) != EXIT_DONE)
        return false;
    fcntl(link->connection.fd, F_SETFL, O_NONBLOCK);
    link->fields = json_object();
    ev_io_set(&link->watcher, link->connection.fd, EV_READ);
    ev_io_start(EV_DEFAULT, &link->watcher);
    return true;
}

void link_close(struct link *link)
{
    ev_io_stop(EV_DEFAULT, &link->watcher);
    connection_close(&link->connection);
    json_decref(link->fields);
    link->fields = NULL;
    link->owed = 0;
}

bool link_is_open(const struct link *link)
{
    return link->connection.fd >= 0;
}

void link_ask(struct link *link, const char *lines)
{
    for (const char *end = lines; (end = strchr(end, '\n')) != NULL; end++)
        link->owed += end > lines;
    if (!connection_send(&link->connection, lines))
        shutdown(link->connection.fd, SHUT_RDWR);
}
