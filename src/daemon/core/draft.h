/* The settings and recipes as some number of requests leave them. The control thread. */
#pragma once

#include "daemon/core/plan.h"

struct draft_signal {
    unsigned rate_hz;      /* 0 if there is no such signal */
    struct recipe *recipe; /* NULL while its period is being built */
    struct request *cause; /* meanwhile, the request that fails if the build does */
    uint64_t order;        /* tells that build from any other */
};

struct draft {
    struct settings settings;
    struct settings file_settings; /* the config file as last read, to tell which lines change */
    struct overlay overlay;
    struct draft_signal signals[SIGNAL_OWNERS];

    /* Of requests that have not taken effect yet; NULL for none. */
    struct request *hold;        /* the overlay's */
    struct request *rate_change; /* the latest */

    bool hold_failed; /* a later change has left the overlay with a signal that cannot be built */
};

/* The build of one period. Its thread touches nothing else. */
struct build {
    struct spec spec;
    unsigned rate_hz;
    size_t channels;
    const struct kernel *kernel;
    uint64_t order;
    _Atomic bool abandoned;
    _Atomic unsigned percent; /* that is done, as an estimate */
    struct recipe *recipe;    /* NULL on failure */
    struct error error;
};

/* Frees `draft`, which may be zeroed, and makes it a copy. */
void draft_replace(struct draft *draft, const struct draft *from);
void draft_free(struct draft *draft);

/* Takes the outcome of an accepted plan. `order` must be new. */
void draft_take(struct draft *draft, struct plan *plan, struct request *request, uint64_t order);

void draft_drop_overlay(struct draft *draft);

/* Whether all its signals are for that rate. */
bool draft_has_rate(const struct draft *draft, unsigned rate_hz);

/* The signal whose period is to be built next, or SIGNAL_OWNERS if all are there. */
enum signal_owner draft_unbuilt(const struct draft *draft);

/* The settings of that signal. */
struct spec draft_spec(const struct draft *draft, enum signal_owner owner);

/* Any thread. May take minutes. */
void build_run(struct build *build);
