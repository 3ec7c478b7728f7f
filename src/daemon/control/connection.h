/* One connection to the socket. The control thread. */
#pragma once

#include "daemon/core/queue.h"

enum { MAX_CLIENTS = 256 };

struct client {
    struct daemon *daemon;
    struct client *next; /* older */
    int fd;
    char origin[ORIGIN_BYTES];
    bool guest; /* let in over the limit, for one `off` */

    struct text input;
    size_t scanned;   /* the stops in this much of the input are done already */
    size_t cancelled; /* the starts in this much of it were overtaken by a stop */
    bool skipping;    /* the rest of a line that was too long */
    bool ended;       /* no more will be read */
    bool awaits_answer;

    struct text output;
    bool deaf; /* no more will be written */

    bool watching;
    bool holding;
    ev_io reader;
    ev_io writer;
    ev_timer turn;
    ev_timer lease;
};

/* Takes over the descriptor. */
void client_open(struct daemon *daemon, int fd, bool guest);

/* Ends a reply: the lines and `ok`, or with an error that alone. */
void client_answer(struct client *client, const char *lines, const struct error *error);

/* Starts the sound, for as long as this client holds it. */
void client_hold(struct client *client, double lease_seconds);

size_t clients_count(const struct daemon *daemon, bool guests);

/* Frees a descriptor by closing the oldest guest, after a last look at what it sent. */
bool clients_dismiss_guest(struct daemon *daemon);

void clients_broadcast(struct daemon *daemon, const char *lines);
void clients_end_holds(struct daemon *daemon);
void clients_cancel_starts(struct daemon *daemon);

/* Closes watchers that stopped writing earlier and have now gone altogether. */
void clients_drop_departed(struct daemon *daemon);
