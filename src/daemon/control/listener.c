#include "daemon/control/listener.h"

#include "base/memory.h"
#include "daemon/control/connection.h"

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

struct door {
    struct daemon *daemon;
    ev_io listener;
    ev_timer pause;
    size_t capacity;
    int spares[SPARE_FDS]; /* given up, one for each guest, when descriptors run out */
    size_t spare_count;
};

static void restock(struct door *door)
{
    while (door->spare_count < SPARE_FDS &&
           (door->spares[door->spare_count] = fcntl(door->listener.fd, F_DUPFD_CLOEXEC, 0)) >= 0)
        door->spare_count++;
}

static bool free_descriptor(struct door *door)
{
    if (door->spare_count == 0)
        return clients_dismiss_guest(door->daemon);
    close(door->spares[--door->spare_count]);
    return true;
}

static bool someone_waits(const struct door *door)
{
    struct pollfd listener = {door->listener.fd, POLLIN, 0};
    return poll(&listener, 1, 0) > 0;
}

static bool admit(struct door *door)
{
    struct daemon *daemon = door->daemon;
    restock(door);
    int fd = accept4(door->listener.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    const bool starved = fd < 0 && (errno == EMFILE || errno == ENFILE);
    if (starved && someone_waits(door) && free_descriptor(door))
        fd = accept4(door->listener.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return false;
    const bool guest = starved || clients_count(daemon, false) >= door->capacity;
    if (guest && clients_count(daemon, true) >= MAX_GUESTS)
        clients_dismiss_guest(daemon);
    client_open(daemon, fd, guest);
    return true;
}

static void on_knock(struct ev_loop *loop, ev_io *listener, UNUSED int events)
{
    struct door *door = listener->data;
    int admitted = 0;
    while (admitted < ACCEPTS_AT_ONCE && admit(door))
        admitted++;
    if (admitted == 0 && someone_waits(door)) { /* or this would spin */
        ev_io_stop(loop, listener);
        ev_timer_set(&door->pause, pause_seconds, 0);
        ev_timer_start(loop, &door->pause);
    }
}

static void on_pause_end(struct ev_loop *loop, ev_timer *pause, UNUSED int events)
{
    ev_io_start(loop, &((struct door *)pause->data)->listener);
}

static size_t find_capacity(void)
{
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    if (files.rlim_cur >= MAX_CLIENTS + RESERVED_FDS)
        return MAX_CLIENTS;
    return size_max((size_t)files.rlim_cur, RESERVED_FDS + FEWEST_CLIENTS) - RESERVED_FDS;
}

struct door *door_new(struct daemon *daemon, int listening_fd)
{
    struct door *door = memory_new(1, sizeof *door);
    door->daemon = daemon;
    door->capacity = find_capacity();
    ev_io_init(&door->listener, on_knock, listening_fd, EV_READ);
    ev_init(&door->pause, on_pause_end);
    door->listener.data = door->pause.data = door;
    restock(door);
    ev_io_start(daemon->loop, &door->listener);
    return door;
}
