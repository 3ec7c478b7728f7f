/*
 * Requests that change something or need the disk, carried out one at a time in order: worked out
 * by the worker, then the rate switched if need be, then made to hold. The control thread.
 */
#pragma once

#include "daemon/daemon.h"
#include "protocol/commands.h"

enum { ORIGIN_BYTES = 48 };

struct request {
    struct request *next;
    struct client *client; /* NULL if nobody waits for the reply */
    char origin[ORIGIN_BYTES];
    enum command command;
    struct words words;
    bool may_start; /* false once an `off` has overtaken it */

    /* While it waits for the link and the audio thread to have the change. */
    struct text reply;
    unsigned wiring;
    uint32_t cue;
    bool wired;
    double deadline;
};

struct changes *changes_new(struct daemon *daemon);

/* Takes over the request, and later answers it with client_answer. */
void changes_submit(struct daemon *daemon, struct request *request);

/* As SIGHUP does. */
void changes_reload(struct daemon *daemon);

void changes_cancel_starts(struct daemon *daemon);

/* Call when the link's report is new. */
void changes_review(struct daemon *daemon);

bool changes_worker_is_busy(const struct daemon *daemon);
