#include "daemon/core/replies.h"

/*
 * A server that has just frozen is not known to have stalled, and must not hold a reply for ever.
 */
static const double patience_seconds = 1;
static const double patience_periods = 8;

static bool is_snapshot(const struct request *request)
{
    return request->command == COMMAND_STATUS || request->command == COMMAND_WATCH ||
           request->command == COMMAND_METER;
}

void replies_add(struct replies *replies, struct request *request, uint64_t change,
                 const struct server_view *view, double now)
{
    request->change = change;
    request->deadline = now + patience_seconds + patience_periods * view_period_seconds(view);
    request->caller->concluded++;
    replies->snapshots += is_snapshot(request);
    requests_append(&replies->list, request);
}

struct request *replies_take(struct replies *replies, uint64_t heard,
                             const struct server_view *view, double now)
{
    const struct request *first = replies->list.first;
    if (!first || (first->change > heard && view_has_cycles(view) && now < first->deadline))
        return NULL;
    replies->snapshots -= is_snapshot(first);
    return requests_take(&replies->list);
}
