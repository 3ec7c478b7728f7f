/*
 * The one owner of whether hissd may sound: `play`, holds, leases, timers, `spl-limit` and the
 * mixer's cues. It has no sockets, no JACK and no clock: the time is passed in, in seconds. The
 * control thread.
 */
#pragma once

#include "daemon/core/fader.h"
#include "daemon/core/spl_limit.h"

struct transport;

enum { MOST_SILENCES = 16 };

/* A client that can hold the sound. Zeroed, it holds nothing. Only the transport writes to it. */
struct holder {
    double heard_at; /* its latest byte */
    bool gone;
    /* Its silences that no later one has outlasted, so that a hold which waits can be judged. */
    size_t silence_count;
    struct silence {
        uint64_t ticket; /* the latest that was drawn before it ended */
        double seconds;
    } silences[MOST_SILENCES];
    bool holding;
    double lease_seconds;
    struct holder *next;
};

/* A request's wish to start. */
struct start {
    uint64_t ticket;       /* drawn when the request was read */
    struct holder *holder; /* NULL for a start that nobody holds */
    double lease_seconds;  /* 0 for none */
    bool exclusive;        /* a hold with settings of its own */
};

enum stop_kind {
    STOP_ASKED,
    STOP_DUE,   /* a hold or a timer has ended */
    STOP_FAULT, /* nobody asked, so it is a problem until the next start */
};

struct transport_events {
    void *context;
    void (*started)(void *context);
    void (*stopped)(void *context, enum stop_kind kind, const char *reason);
    void (*hold_ended)(void *context, struct holder *holder);
};

struct transport_report {
    bool play;
    bool exclusive;
    bool limited; /* `spl-limit` is set */
    size_t holds;
    double stops_at;     /* infinite if nothing will stop it */
    const char *stopped; /* why it last stopped; empty if it never has */
    bool faulted;        /* that stop was a STOP_FAULT, and no start has followed */
    struct fader_report audio;
};

/* It reads `view` and `hearing` at each step. Call transport_set_sound before the first. */
struct transport *transport_new(struct mixer *mixer, const struct server_view *view,
                                const struct hearing *hearing,
                                const struct transport_events *events);
void transport_free(struct transport *transport);

/* What plays while it may. Retains the recipe. */
void transport_set_sound(struct transport *transport, const struct settings *settings,
                         struct recipe *recipe);

/* Says that the output is about to feed a port that was just named. */
void transport_expect_wire(struct transport *transport, size_t output);

/* Tickets rise in the order in which requests are read. */
uint64_t transport_ticket(struct transport *transport);

/* The holder has sent something, or has gone. Call before drawing tickets for what it sent. */
void transport_hear(struct transport *transport, struct holder *holder, double now);
void transport_lose(struct transport *transport, struct holder *holder, double now);

/* False once a stop has cancelled the start, its holder has gone, or its lease has run out. */
bool transport_would_start(const struct transport *transport, const struct start *start,
                           double now);

/* What `spl-limit` would say to a start now, under these settings or with NULL the present ones. */
enum verdict transport_verdict(const struct transport *transport, const struct settings *settings,
                               struct error *reason);

/* Does nothing unless it would start. A start that nobody holds ends all holds, and plays on. */
void transport_start(struct transport *transport, const struct start *start, double now);

/* Ends the sound and all holds, and cancels the starts up to that ticket: none with 0. */
void transport_stop(struct transport *transport, enum stop_kind kind, uint64_t ticket, double now,
                    const char *format, ...) PRINTF_LIKE(5, 6);

/* Silence that leaves `play` as it is, for the length of a change. */
void transport_pause(struct transport *transport, bool paused);

/* For when the process is about to stop running: drops what is left of a fade. */
void transport_cut(struct transport *transport, double now);

/* Acts on all that has changed. Returns when it must be called again at the latest. */
double transport_step(struct transport *transport, double now);

struct transport_report transport_report(const struct transport *transport);
struct reduction transport_reduction(const struct transport *transport);
