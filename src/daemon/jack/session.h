/*
 * The thread that talks to the JACK server, where any call may block for ever. These functions
 * are for the control thread, and return at once.
 */
#pragma once

#include "daemon/jack/view.h"
#include "engine/mixer.h"
#include "settings/settings.h"

#include <ev.h>

struct session;

struct session_setup {
    const struct settings *settings; /* copied */
    struct mixer *mixer;
    struct taps *taps;
    int helper_fd; /* -1 for server=join */
    bool on_pipewire;
    struct ev_loop *loop;
    ev_async *changed; /* sent whenever there is something new to read */
};

struct session *session_new(const struct session_setup *setup);

/* Brings the session thread's part of the view up to date. */
void session_read(struct session *session, struct server_view *view);

/* The session attaches only while this is true. */
void session_allow(struct session *session, bool allowed);

/* Returns the order's number. `named` is as for connections_order. */
unsigned session_order_wiring(struct session *session, const struct settings *settings,
                              const struct naming *named);

/* Lets the wires of a survey's proposal be made. */
void session_permit(struct session *session, unsigned proposal);

/*
 * The rate for each attachment from now on; with `now`, for the present one too. Returns the
 * order's number.
 */
unsigned session_order_rate(struct session *session, unsigned rate_hz, bool now);

/* Ends the client and the thread. The view says when that is done. */
void session_close(struct session *session);
