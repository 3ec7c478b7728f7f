/* A simulated JACK server, together with what the session thread does for it. */
#pragma once

#include "story.h"

#include "daemon/core/hearing.h"
#include "engine/mixer.h"
#include "settings/wiring.h"

struct server {
    struct mixer *mixer;
    struct server_view view;
    struct record *record;
    uint64_t dice;
    unsigned period_frames;
    unsigned rate_hz;
    double run_at; /* the latest server_run */
    double cycle_at;
    double played_seconds;

    double away_until;
    double frozen_since;
    double frozen_until;
    double port_away_until[PORTS];
    bool doubtful[PORTS];

    /* The microphone and its meter. */
    struct hearing hearing;
    double loud_until;
    bool clips;
    double zeros_until;
    double stalled_since;
    double stalled_until;
    double heard_at;

    double session_at; /* when the session thread next runs */
    bool wanted[OUTPUTS][PORTS];
    bool due[OUTPUTS][PORTS];
    bool linked[OUTPUTS][PORTS];
    unsigned proposal;
    unsigned permitted;
    unsigned rate_ordered;
    unsigned ordered_hz;
};

/* Lets the session thread run after a random delay. */
void server_wake(struct server *server, double now);

void server_order_wiring(struct server *server, const struct wiring *wiring, double now);
void server_suffer(struct server *server, const struct act *act, double now);

/* When something next happens. */
double server_next_at(const struct server *server, double now);

/* Does what is due, but for a cycle. True if the view may have changed. */
bool server_run(struct server *server, double now);

/* Brings the hearing up to date. Nothing wakes the core for that. */
void server_hear(struct server *server, double now);

/* Renders and records a cycle, if one is due. */
void server_cycle(struct server *server, double now);

bool server_is_healthy(const struct server *server, double now);
