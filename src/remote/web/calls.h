/*
 * What a page may ask, and the answer. Each answer has a tick, which the page's next call echoes.
 * That proves how old the call is at most, however long the network has kept it.
 */
#pragma once

#include "remote/steering.h"
#include "remote/tokens.h"
#include "remote/view.h"

enum { CALL_MOST_BYTES = 1024 };

struct calls;

struct calls *calls_new(struct steering *steering, struct view *view);

/* Needs nothing of the body, and so need not wait for it. */
void calls_stop(struct calls *calls);

/* Carries out the call `name`, adds the JSON of its answer, and returns the HTTP status. */
unsigned calls_answer(struct calls *calls, enum right right, const char *name, const char *body,
                      size_t size, struct text *answer);

void calls_on_notice(struct calls *calls, uint64_t page, const char *text);
