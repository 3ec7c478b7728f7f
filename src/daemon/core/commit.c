#include "daemon/core/commit.h"

static const double silence_patience_seconds = 1;
static const double switch_patience_seconds = 10;

void commit_reply(struct queue *queue, struct request *request, double now)
{
    const bool changes = !request->refusal && !request_is_passive(request);
    const uint64_t change = changes ? transport_report(queue->setup.transport).audio.asked : 0;
    if (request->caller)
        replies_add(&queue->replies, request, change, queue->setup.view, now);
    else
        request_free(request);
}

void commit_refuse(struct queue *queue, struct request *request, const struct error *error)
{
    request_refuse(request, error);
    request->fixed = true;
    queue->spoilt = true;
}

bool commit_moves_rate(const struct queue *queue, const struct settings *settings)
{
    const struct server_view *view = queue->setup.view;
    const unsigned rate_hz = settings_wanted_rate(settings);
    return view->kind && ((rate_hz != RATE_AUTO && rate_hz != view->rate_hz) ||
                          (view->kind->holds_rate && rate_hz != queue->effect.settings.rate_hz));
}

static void conclude(struct queue *queue, struct request *request, double now)
{
    struct transport *transport = queue->setup.transport;
    const struct start *start = &request->start;
    const bool starts = request->starts && transport_would_start(transport, start, now) &&
                        (!start->exclusive || start->ticket == queue->draft.overlay.ticket);
    if (!request->overtook && !request_is_passive(request))
        queue->hooks.concluded(queue->hooks.context, request);
    if (starts)
        transport_start(transport, start, now);
    else if (request->starts && start->holder && !start->holder->holding)
        queue->hooks.hold_not_started(queue->hooks.context, start->holder);
    if (request->command == COMMAND_FOLLOW && request->refusal) {
        queue->misfit = *request->refusal;
        queue->misfit_rate_hz = queue->drafted_rate_hz;
        if (queue->misfit_rate_hz == queue->setup.view->rate_hz)
            transport_stop(transport, STOP_FAULT, 0, now,
                           "the signal does not fit the server's new rate");
    }
    queue->bytes -= request->bytes;
    commit_reply(queue, request, now);
}

static void resume_drafting(struct queue *queue)
{
    queue->phase = PHASE_DRAFTING;
    transport_pause(queue->setup.transport, false);
}

static void commit(struct queue *queue, double now)
{
    struct draft *draft = &queue->draft;
    struct naming named = {0};
    for (const struct request *request = queue->drafted.first; request; request = request->next) {
        for (size_t i = 0; i < request->mentions.wires.count; i++)
            naming_add(&named, &request->mentions.wires.wires[i], request->read_at);
    }
    if (draft->signals[SIGNAL_OF_SETTINGS].recipe !=
        queue->effect.in_turn.signals[SIGNAL_OF_SETTINGS].recipe)
        queue->misfit_rate_hz = 0;
    draft->hold = draft->rate_change = NULL;
    effect_take(&queue->effect, draft, queue->drafted.last->serial, &named, now);
    wiring_free(&named.wires);
    resume_drafting(queue);
    while (queue->drafted.first)
        conclude(queue, requests_take(&queue->drafted), now);
}

static void switch_and_commit(struct queue *queue, double now)
{
    if (queue->draft.rate_change) {
        queue->rate_ordered = queue->hooks.order_rate(
            queue->hooks.context, settings_wanted_rate(&queue->draft.settings), true);
        queue->phase = PHASE_SWITCHING;
        queue->deadline = now + switch_patience_seconds;
    }
    if (!queue->draft.rate_change || !view_has_cycles(queue->setup.view))
        commit(queue, now);
}

static bool finish_switch(struct queue *queue, double now)
{
    static const struct error no_answer = {ERROR_FAILED, "rate: the server did not answer"};
    const struct server_view *view = queue->setup.view;
    const bool done = view->rate_done == queue->rate_ordered;
    if (done && !view->rate_failed) {
        commit(queue, now);
    } else if (done || now >= queue->deadline) {
        queue->hooks.order_rate(queue->hooks.context, settings_wanted_rate(&queue->effect.settings),
                                !done);
        commit_refuse(queue, queue->draft.rate_change, done ? &view->rate_error : &no_answer);
        resume_drafting(queue);
    }
    return queue->phase != PHASE_SWITCHING;
}

/*
 * A port that is taken off together with another change, or after a stop, hears the old signal fade
 * out.
 */
static bool needs_silence(const struct queue *queue)
{
    const struct settings *after = &queue->draft.settings;
    const struct setting *play = setting_find("play");
    bool rewires = false;
    bool changes_more = !transport_report(queue->setup.transport).play;
    for (struct key key = {0}; settings_next_difference(&queue->effect.settings, after, &key);) {
        rewires |= key.setting->type == &type_ports;
        changes_more |= key.setting->type != &type_ports && key.setting != play;
    }
    return (rewires && changes_more) ||
           (queue->draft.rate_change && commit_moves_rate(queue, after));
}

void commit_begin(struct queue *queue, double now)
{
    if (!needs_silence(queue)) {
        switch_and_commit(queue, now);
        return;
    }
    transport_pause(queue->setup.transport, true);
    queue->phase = PHASE_FALLING_SILENT;
    queue->deadline = now + silence_patience_seconds + 3 * view_period_seconds(queue->setup.view);
}

bool commit_advance(struct queue *queue, double now)
{
    if (queue->phase == PHASE_SWITCHING)
        return finish_switch(queue, now);
    if (!transport_report(queue->setup.transport).audio.quiet && now < queue->deadline)
        return false;
    switch_and_commit(queue, now);
    return true;
}
