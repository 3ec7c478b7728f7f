#include "daemon/control/listener.h"

#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

/* The reserve is for JACK, files and the helper, which clients must not crowd out. */
enum {
    MAX_GUESTS = 16,
    SPARE_FDS = 4,
    RESERVED_FDS = 96,
    FEWEST_CLIENTS = 4,
    ACCEPTS_AT_ONCE = 32
};

static const double pause_seconds = 0.05;

struct listener {
    struct clients *clients;
    ev_io watcher;
    ev_timer pause;
    size_t capacity;
    int spares[SPARE_FDS]; /* given up, one for each guest, when descriptors run out */
    size_t spare_count;
};

static void restock(struct listener *listener)
{
    while (listener->spare_count < SPARE_FDS &&
           (listener->spares[listener->spare_count] =
                fcntl(listener->watcher.fd, F_DUPFD_CLOEXEC, 0)) >= 0)
        listener->spare_count++;
}

static bool free_descriptor(struct listener *listener)
{
    if (listener->spare_count == 0)
        return clients_dismiss_guest(listener->clients);
    close(listener->spares[--listener->spare_count]);
    return true;
}

static bool someone_waits(const struct listener *listener)
{
    struct pollfd source = {listener->watcher.fd, POLLIN, 0};
    return poll(&source, 1, 0) > 0;
}

static bool admit(struct listener *listener)
{
    struct clients *clients = listener->clients;
    restock(listener);
    int fd = accept4(listener->watcher.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    const bool starved = fd < 0 && (errno == EMFILE || errno == ENFILE);
    if (starved && someone_waits(listener) && free_descriptor(listener))
        fd = accept4(listener->watcher.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return false;
    const bool guest = starved || clients_count(clients, false) >= listener->capacity;
    if (guest && clients_count(clients, true) >= MAX_GUESTS)
        clients_dismiss_guest(clients);
    connection_begin(clients, fd, guest);
    return true;
}

static void on_connection(struct ev_loop *loop, ev_io *watcher, UNUSED int events)
{
    struct listener *listener = watcher->data;
    int admitted = 0;
    while (admitted < ACCEPTS_AT_ONCE && admit(listener))
        admitted++;
    if (admitted == 0 &&
        someone_waits(listener)) { /* or the loop would spin until a descriptor is free */
        ev_io_stop(loop, watcher);
        ev_timer_set(&listener->pause, pause_seconds, 0);
        ev_timer_start(loop, &listener->pause);
    }
}

static void on_pause_end(struct ev_loop *loop, ev_timer *pause, UNUSED int events)
{
    ev_io_start(loop, &((struct listener *)pause->data)->watcher);
}

static size_t find_capacity(void)
{
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    if (files.rlim_cur >= MAX_CLIENTS + RESERVED_FDS)
        return MAX_CLIENTS;
    return size_max((size_t)files.rlim_cur, RESERVED_FDS + FEWEST_CLIENTS) - RESERVED_FDS;
}

struct listener *listener_new(struct ev_loop *loop, struct clients *clients, int listening_fd)
{
    struct listener *listener = memory_new(1, sizeof *listener);
    listener->clients = clients;
    listener->capacity = find_capacity();
    ev_io_init(&listener->watcher, on_connection, listening_fd, EV_READ);
    ev_init(&listener->pause, on_pause_end);
    listener->watcher.data = listener->pause.data = listener;
    restock(listener);
    ev_io_start(loop, &listener->watcher);
    return listener;
}
