/* Decides what the mixer plays, and is the only part that changes `play`. The control thread. */
#pragma once

#include "daemon/daemon.h"

#define LONGEST_STOP_SECONDS 0.1

struct player {
    struct voice *voice; /* NULL while the mixer has been told to be silent */
    float gains[MAX_CHANNELS];
    uint64_t takes;
    unsigned session;
    bool hushed; /* silent for the length of a change */
    double started_at;
    struct error stop_reason; /* if the last stop was not asked for */
    ev_timer stop_after;
    ev_timer stop_check;
    uint32_t cycles_at_check;
};

struct player *player_new(struct daemon *daemon);

/* Brings the mixer into line with the settings and the server. Call after any change of those. */
void player_update(struct daemon *daemon);

/* With `unheld`, all holds end and the sound goes on without them. */
void player_start(struct daemon *daemon, bool unheld);

/* Stops, ends all holds and cancels every start that has been read but not yet made. */
void player_stop(struct daemon *daemon);

/* Stops for a reason that the log and `status` then give. */
void player_stop_because(struct daemon *daemon, const char *format, ...) PRINTF_LIKE(2, 3);

/* Stops and ends all holds, but lets later starts go ahead. */
void player_end(struct daemon *daemon);
