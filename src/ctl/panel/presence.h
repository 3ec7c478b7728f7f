/*
 * Tells from its answers to cursor queries whether the terminal is still there. Keys and answers
 * share one stream, so a key that follows an answer was pressed after that query was sent. This
 * bounds the age of each key, however long a link has kept it.
 */
#pragma once

#include <stdbool.h>

struct presence {
    unsigned queries;   /* those not answered */
    double first_at;    /* when the oldest of them was sent */
    double latest_at;   /* and the newest of all */
    double proven_at;   /* when the latest one to be answered was sent */
    double doubt_until; /* stale answers may still be arriving */
    double began_at;
};

void presence_begin(struct presence *presence, double now);

/* Whether a query is due. If so, it counts as sent. */
bool presence_ask(struct presence *presence, double now);
void presence_hear(struct presence *presence, double now);

/* Whether a key that is read now was pressed within the last second. */
bool presence_is_proven(const struct presence *presence, double now);

/* Not proven, though it has had the time. */
bool presence_is_late(const struct presence *presence, double now);
