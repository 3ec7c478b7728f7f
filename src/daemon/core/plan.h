/* What one request would do, worked out on copies so that any thread can do it. */
#pragma once

#include "daemon/core/overlay.h"
#include "daemon/core/request.h"
#include "engine/tap.h"

/* There is the signal of the settings, and that of a hold which lays another over them. */
enum signal_owner { SIGNAL_OF_SETTINGS, SIGNAL_OF_HOLD, SIGNAL_OWNERS };

struct remake {
    bool needed;
    unsigned rate_hz;
    struct recipe *recipe; /* NULL for a period, which is yet to be built */
};

struct plan {
    /* Given. */
    enum command command;
    const struct words *words;
    struct start start;
    bool promised;   /* it has taken effect already, so no word is refused */
    bool leaves_out; /* as the request's, like the next */
    bool keeps_edge;
    struct settings before;        /* `play` is whether it will be playing by then */
    struct overlay overlay;        /* the one that will lie over them */
    struct settings file_settings; /* for `reload`, which replaces them */
    const char *config_path;
    const struct kernel *kernel;
    struct taps *taps;                      /* for `calibrate`, like the next */
    uint64_t linked_inputs;                 /* a bit for each */
    unsigned server_rate_hz;                /* 0 with no server */
    unsigned recipe_rate_hz[SIGNAL_OWNERS]; /* 0 where there is none */

    /* Found. `given_at` marks the settings that the request named. */
    struct settings after;
    struct overlay held; /* the overlay afterwards */
    bool holds_signal;   /* that overlay makes another signal */
    struct wiring named_wires;
    bool changes_rate;
    struct remake remakes[SIGNAL_OWNERS];
    struct text reply;
    bool accepted;
    struct error error;
};

/* Whether the request asks for `play` to be on; whether for off. */
bool plan_starts(const struct plan *plan);
bool plan_stops(const struct plan *plan);

/* Whether an accepted plan may be carried out while the signal plays. */
bool plan_suits_playing(const struct plan *plan, struct error *error);

/* Finds out which recipes the new settings need. */
void plan_find_remakes(struct plan *plan);
bool plan_needs_design(const struct plan *plan);

/* Makes those recipes, but of a period only checks that it can be built. Takes milliseconds. */
void plan_design(struct plan *plan);

/* For `reload`, puts the file and line before the error. */
void plan_locate_error(struct plan *plan);

/* Moves the reply or the refusal, and what the warnings need, into the request. */
void plan_give_outcome(struct plan *plan, struct request *request);

/* Frees what it holds. The control thread. */
void plan_clear(struct plan *plan);
