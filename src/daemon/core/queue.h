/*
 * Owns the settings and the recipe, and carries out all clients' requests in the order read.
 *
 * Each request is planned on a draft, and takes effect once the draft has its recipes. While a
 * period is being built, later requests go on into the same draft, so that one which changes the
 * signal again makes that build pointless. If a build or a switch of the rate fails, its request is
 * refused and the others are planned anew. Like the transport, it has no threads and no clock of
 * its own. The control thread.
 */
#pragma once

#include "daemon/core/queue_hooks.h"

struct queue;

struct queue_report {
    const struct recipe *recipe; /* of what plays, maybe still for an earlier rate */
    size_t building_frames;      /* of the period that is being built; 0 for none */
    unsigned building_rate_hz;
    unsigned building_percent;
    const struct error *misfit; /* NULL unless the signal does not fit the server's rate */
    bool switching;
    bool idle;
};

struct queue *queue_new(const struct queue_setup *setup, const struct queue_hooks *hooks);

/* Only when it is idle. */
void queue_free(struct queue *queue);

/* Takes over the request. If it has a caller, it is answered later. */
void queue_submit(struct queue *queue, struct request *request, double now);

/* For a request of hissd's own, which nobody waits for. `origin` is for the log. */
void queue_submit_own(struct queue *queue, const char *origin, const char *line, double now);

/*
 * Only before an own server's first start has ended. Runs that `set` before all that waits, and
 * marks the settings that it names as left out.
 */
void queue_leave_out(struct queue *queue, const char *line);

/* As SIGHUP does. */
void queue_reload(struct queue *queue, double now);

/* Any thread. May block. */
void queue_work(struct plan *plan);

void queue_planned(struct queue *queue, double now);
void queue_built(struct queue *queue);

/*
 * Moves the requests on, and steps the transport. Returns when it must be called again at the
 * latest.
 */
double queue_step(struct queue *queue, double now);

/* What `get` gives, but for `play`. The address stays the same. */
const struct settings *queue_settings(const struct queue *queue);

/* The config file, as last read. */
const struct settings *queue_file_settings(const struct queue *queue);

/* These share the queue's wiring: do not free them, nor keep them over a step. */
struct settings queue_settings_for_get(const struct queue *queue);
struct settings queue_settings_heard(const struct queue *queue);

/* Whether so much waits that a client which has a request in it should add no more. */
bool queue_is_full(const struct queue *queue);

struct queue_report queue_report(const struct queue *queue);
