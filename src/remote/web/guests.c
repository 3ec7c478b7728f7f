#include "remote/web/guests.h"

#include "base/memory.h"

#include <stdlib.h>
#include <sys/socket.h>

/* The HTTP library sees the socket end, and closes it. */
static void make_room(struct guests *guests, bool known)
{
    struct guest *idlest = NULL;
    size_t count = 0;
    for (struct guest *guest = guests->first; guest; guest = guest->next) {
        if (guest->known != known || guest->evicted)
            continue;
        count++;
        idlest = !idlest || guest->active_at <= idlest->active_at ? guest : idlest;
    }
    if (idlest && count >= MAX_GUESTS) {
        idlest->evicted = true;
        shutdown(idlest->fd, SHUT_RDWR);
    }
}

struct guest *guests_add(struct guests *guests, int fd)
{
    make_room(guests, false);
    struct guest *guest = memory_new(1, sizeof *guest);
    *guest = (struct guest){guests->first, fd, .active_at = clock_seconds()};
    guests->first = guest;
    return guest;
}

void guests_remove(struct guests *guests, struct guest *guest)
{
    struct guest **place = &guests->first;
    while (*place != guest)
        place = &(*place)->next;
    *place = guest->next;
    free(guest);
}

void guests_know(struct guests *guests, struct guest *guest)
{
    if (!guest->known)
        make_room(guests, true);
    guest->known = true;
    guest->active_at = clock_seconds();
}
