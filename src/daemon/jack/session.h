/*
 * The thread that talks to the JACK server, where any call may block for ever. These functions
 * are for the control thread, and return at once.
 */
#pragma once

#include "daemon/jack/kinds/kinds.h"
#include "engine/mixer.h"
#include "settings/settings.h"

#include <ev.h>

struct link;

struct link_report {
    const struct server_kind *kind; /* NULL while no server is attached */
    unsigned session;               /* counts the attachments */
    unsigned rate_hz;
    unsigned buffer_frames;
    unsigned xruns;
    size_t links;
    size_t missing_ports;
    struct error problem; /* an empty message for none */
    bool unanswered;      /* an attempt to attach hangs */
    unsigned wiring_done; /* the latest orders that are carried out */
    unsigned rate_done;
    bool rate_failed;
    struct error rate_error;
    bool closed;
};

struct link_setup {
    const struct settings *settings; /* copied */
    struct mixer *mixer;
    int helper_fd; /* -1 for server=join */
    bool on_pipewire;
    struct ev_loop *loop;
    ev_async *changed; /* sent whenever the report changes */
};

struct link *link_new(const struct link_setup *setup);
struct link_report link_report(struct link *link);

/* The link attaches only while this is true. */
void link_allow(struct link *link, bool allowed);

/* These two return the order's number. With `renew`, wires that were pulled are made again. */
unsigned link_order_wiring(struct link *link, const struct wiring *wiring, bool renew);

/* The rate for each attachment from now on; with `now`, for the present one too. */
unsigned link_order_rate(struct link *link, unsigned rate_hz, bool now);

/* Ends the client and the thread. The report says when that is done. */
void link_close(struct link *link);
