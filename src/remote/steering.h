/*
 * Takes orders to hissd one at a time and in their order, and keeps the one hold through which
 * pages and OSC play. Times are those of steering_now().
 */
#pragma once

#include "base/clock.h"
#include "remote/order.h"

struct steering;

struct steering_events {
    void *owner;
    void (*notice)(void *owner, uint64_t sender, const char *text); /* a refusal or a warning */
    void (*let_go)(void *owner, uint64_t press); /* its hold has ended, or will never begin */
    void (*stopped)(void *owner);
    void (*changed)(void *owner);
};

/* It goes on while the machine sleeps, so that nothing from before seems fresh. */
static inline double steering_now(void)
{
    return clock_seconds_on(CLOCK_BOOTTIME);
}

struct steering *steering_new(const char *socket_path, struct steering_events events);

/* A later refusal comes as a notice. */
bool steering_submit(struct steering *steering, const struct order *order, struct error *error);

/* Submits a start, which plays until `until` at the latest. `press` is the caller's name for it. */
bool steering_press(struct steering *steering, const struct order *order, uint64_t press,
                    double until, struct error *error);

/* Whether that press plays, or is about to. */
bool steering_holds(const struct steering *steering, uint64_t press);

/* These do nothing unless it does. To keep it also renews hissd's lease. */
void steering_keep(struct steering *steering, uint64_t press, double until);
void steering_release(struct steering *steering, uint64_t press);

/* Stops whatever plays, ahead of all orders. No start that was sent before `sent_at` will count. */
void steering_stop(struct steering *steering, double sent_at);
