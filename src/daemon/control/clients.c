#include "daemon/control/clients.h"

#include "daemon/control/connection_state.h"
#include "daemon/control/readings.h"

#include <linux/sockios.h>
#include <math.h>
#include <sys/ioctl.h>

static const double readings_seconds = 0.1;

static void on_before_sleep(UNUSED struct ev_loop *loop, ev_prepare *prepare, UNUSED int events)
{
    struct clients *clients = prepare->data;
    clients->frozen_at = clients_were_frozen(clients) ? clients->awake_at : HUGE_VAL;
    clients->awake_at = clock_seconds();
}

/* Readings that lay in the socket would be old by the time that they were read. */
static bool has_read_all(const struct connection *connection)
{
    int unread = 0;
    return connection->output.length == 0 && ioctl(connection->fd, SIOCOUTQ, &unread) == 0 &&
           unread == 0;
}

static void on_readings(struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct clients *clients = timer->data;
    struct text lines = {0};
    bool watched = false;
    for (struct connection *connection = clients->newest; connection;
         connection = connection->older) {
        watched |= connection->watching_meter;
        if (!connection->watching_meter || !has_read_all(connection))
            continue;
        if (lines.length == 0)
            readings_events(clients->supervisor, &lines);
        connection_tell_watcher(&connection->caller, lines.data);
    }
    text_free(&lines);
    if (!watched)
        ev_timer_stop(loop, timer);
}

struct clients *clients_new(struct ev_loop *loop, struct supervisor *supervisor)
{
    struct clients *clients = memory_new(1, sizeof *clients);
    *clients =
        (struct clients){.loop = loop, .supervisor = supervisor, .awake_at = clock_seconds()};
    ev_prepare_init(&clients->before_sleep, on_before_sleep);
    ev_timer_init(&clients->readings, on_readings, 0, readings_seconds);
    clients->before_sleep.data = clients->readings.data = clients;
    ev_prepare_start(loop, &clients->before_sleep);
    return clients;
}

size_t clients_count(const struct clients *clients, bool guests)
{
    size_t count = 0;
    for (const struct connection *connection = clients->newest; connection;
         connection = connection->older)
        count += connection->guest == guests && connection->fd >= 0;
    return count;
}

bool clients_dismiss_guest(struct clients *clients)
{
    struct connection *oldest = NULL;
    for (struct connection *connection = clients->newest; connection;
         connection = connection->older)
        oldest = connection->guest ? connection : oldest;
    if (oldest)
        connection_dismiss_guest(oldest);
    return oldest != NULL;
}

void clients_tell_watchers(struct clients *clients, const char *lines)
{
    for (struct connection *connection = clients->newest; connection;
         connection = connection->older)
        connection_tell_watcher(&connection->caller, lines);
}

void clients_drop_departed(struct clients *clients)
{
    for (struct connection *connection = clients->newest; connection;
         connection = connection->older)
        connection_release_if_departed(connection);
}
