/*
 * What each command does to a plan's settings. Any thread; some commands may block.
 */
#pragma once

#include "daemon/core/plan.h"

/* Fills in `after` and `accepted`, and all else that needs no filter to be designed. */
void plan_edit(struct plan *plan);

/* Whether plan_edit uses a file or listens for that command. */
bool command_may_block(enum command command);

/* Adds the reply to `get`. */
bool reply_to_get(const struct settings *settings, const struct words *words, struct text *reply,
                  struct error *error);
