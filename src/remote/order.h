/* One wish from the network, and the request to hissd that it may become. No sockets, no clock. */
#pragma once

#include "base/text.h"

#include <jansson.h>
#include <stdint.h>

/* A start or a rise that may be older than this is dropped. */
#define ORDER_FRESH_SECONDS 0.45

enum verb {
    VERB_START,
    VERB_LEVEL,
    VERB_STEP,
    VERB_NEXT,
    VERB_PREV,
    VERB_OUTPUTS,
    VERB_LOAD,
    VERB_SIGNAL,
};

extern const char *const verb_names[];

enum { ORDER_TEXT_BYTES = 256, RISE_SLOTS = 12 };

/* Pages draw other numbers for themselves. */
#define SENDER_OSC 0

struct order {
    enum verb verb;
    uint64_t sender;
    double sent_at; /* at the earliest */
    double number;  /* in dB, or the seconds of a start's lease */
    char text[ORDER_TEXT_BYTES];
    uint64_t bundle; /* shared by the orders of one packet; 0 for none */
    bool spoilt;     /* an earlier one of its bundle was refused, so it may only turn down */
};

/* The rises in level of the last second, by tenths. Zeroed, there were none. */
struct rises {
    int64_t tenths[RISE_SLOTS];
    double db[RISE_SLOTS];
};

/* Zeroed, it is empty. */
struct errand {
    struct text request; /* with its end of line; empty if there is nothing to do */
    bool lowers;         /* it only turns down, so it may be late and need not yield to others */
    double rise_db;      /* that counts against the limit */
};

/* Only hissd's present level can tell whether it does. */
static inline bool order_may_lower(const struct order *order)
{
    return order->verb == VERB_LEVEL || (order->verb == VERB_STEP && order->number < 0);
}

/* Refuses what is too long or not printable. */
bool order_set_text(struct order *order, const char *text, struct error *error);

/* Refuses what is wrong whatever the state of hissd, so that it is merged with no other order. */
bool order_check(const struct order *order, struct error *error);

/*
 * `fields` are those of `status` and then of `get level max-level`, as a link gives them. Free the
 * request either way.
 */
bool order_compose(const struct order *order, const json_t *fields, const struct rises *rises,
                   double now, struct errand *errand, struct error *error);

void rises_add(struct rises *rises, double db, double now);
