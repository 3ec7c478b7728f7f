#include "ctl/panel/presence.h"

#include <math.h>

static const double query_interval_seconds = 0.2;
static const double patience_seconds = 1;

/* For the backlog of a link that has come back. */
static const double doubt_seconds = 0.5;

void presence_begin(struct presence *presence, double now)
{
    *presence = (struct presence){.latest_at = -HUGE_VAL, .proven_at = -HUGE_VAL, .began_at = now};
}

bool presence_ask(struct presence *presence, double now)
{
    if (now < presence->latest_at + (presence->queries ? patience_seconds : query_interval_seconds))
        return false;
    if (presence->queries++ == 0)
        presence->first_at = now;
    presence->latest_at = now;
    return true;
}

/* Answers look alike and a query may be lost, so one counts only if it can belong to no other. */
void presence_hear(struct presence *presence, double now)
{
    if (presence->queries == 1)
        presence->proven_at = presence->first_at;
    else
        presence->doubt_until = now + doubt_seconds;
    presence->queries = 0;
}

bool presence_is_proven(const struct presence *presence, double now)
{
    return now < presence->proven_at + patience_seconds && now >= presence->doubt_until;
}

bool presence_is_late(const struct presence *presence, double now)
{
    return now >= presence->began_at + patience_seconds && !presence_is_proven(presence, now);
}
