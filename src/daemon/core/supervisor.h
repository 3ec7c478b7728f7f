/*
 * Runs the queue and the transport in the real world: gives them the clock, their threads and the
 * server, and watches the server and the audio thread. The control thread.
 */
#pragma once

#include "daemon/core/keeper.h"
#include "daemon/core/meters.h"
#include "daemon/core/queue.h"

#include <ev.h>

/* The loop never sleeps for longer. */
#define LONGEST_TICK_SECONDS 0.5

struct supervisor;

/* These may read the core, but not change it. */
struct core_events {
    void *context;
    void (*setting_changed)(void *context, const struct settings *settings, struct key key);
    void (*play_changed)(void *context, bool play);
    void (*hold_ended)(void *context, struct caller *caller);
    void (*answer)(void *context, const struct request *request);
    void (*stepped)(void *context); /* anything that `status` tells may have changed */
};

struct supervisor_setup {
    struct ev_loop *loop;
    const struct settings *settings;
    const struct settings *file_settings;
    struct recipe *recipe;
    const char *config_path;
    const struct kernel *kernel;
    bool on_pipewire;
    struct store *store;             /* NULL for remember=off */
    const struct settings *unstored; /* `settings` without what came from the store */
};

struct supervisor_report {
    const struct server_view *view;
    const struct error *server_problem; /* why none is attached; an empty message for no cause */
    const struct keeper *keeper;        /* NULL for remember=off */
    struct taps *taps;
    struct meters *meters; /* NULL for inputs=0 */
    const struct hearing *hearing;
    const char *kernel_name;
    uint64_t limited;
    bool given_up; /* an own server's first start failed, and the loop is ending */
};

/* NULL on failure. No event comes before the loop runs. */
struct supervisor *supervisor_new(const struct supervisor_setup *setup,
                                  const struct core_events *events, struct error *error);

/* Call supervisor_wake after changing either. */
struct queue *supervisor_queue(const struct supervisor *supervisor);
struct transport *supervisor_transport(const struct supervisor *supervisor);

/* Has the core take a step before the loop sleeps again. */
void supervisor_wake(struct supervisor *supervisor);

struct supervisor_report supervisor_report(const struct supervisor *supervisor);

/*
 * Stops and waits for the fade, so it is only for when the process is about to stop running. Of
 * that wait, `most_seconds` at most go to the server's periods.
 */
void supervisor_fall_silent(struct supervisor *supervisor, enum stop_kind kind, const char *reason,
                            double most_seconds);

/*
 * For the end of the program, after that. Blocks for 2 s at most, and as long again for a slow
 * disk. False if a thread is still busy.
 */
bool supervisor_close(struct supervisor *supervisor);
