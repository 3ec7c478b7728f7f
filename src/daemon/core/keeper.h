/* Keeps the store of `remember` on the disk, by a thread of its own. The control thread. */
#pragma once

#include "daemon/core/store.h"

#include <ev.h>

struct keeper;

/* The store stays the caller's. `changed` is called when keeper_problems may have changed. */
struct keeper *keeper_new(struct ev_loop *loop, struct store *store, void (*changed)(void *context),
                          void *context);

/* Call after the store may have changed. A write begins a second after the last at the soonest. */
void keeper_step(struct keeper *keeper);

/* Adds what is left out of `settings`, and why the store cannot be written, each after "; ". */
void keeper_problems(const struct keeper *keeper, const struct settings *settings,
                     struct text *out);

/* For the end of the program: writes what is left. False if the disk took more than 2 s. */
bool keeper_finish(struct keeper *keeper);
