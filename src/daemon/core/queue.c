#include "daemon/core/queue.h"

#include "daemon/core/commit.h"
#include "daemon/core/edits.h"
#include "settings/config.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/*
 * A build is left alone this long, so that a short one passes or fails just as it would by itself.
 */
static const double grace_seconds = 0.2;

/* A request that has waited this long for anything else may turn the sound down. */
static const double overdue_seconds = 0.05;

/* How long `status` waits to tell whether an own server could start. */
static const double start_patience_seconds = 2;

/* A step is short, however long the replies, so that a stop never waits for it. */
enum { REQUESTS_PER_STEP = 128, REPLY_BYTES_PER_STEP = 128 << 10, MOST_BYTES = 16 << 20 };

struct queue *queue_new(const struct queue_setup *setup, const struct queue_hooks *hooks)
{
    struct queue *queue = memory_new(1, sizeof *queue);
    queue->setup = *setup;
    queue->hooks = *hooks;
    settings_copy(&queue->draft.settings, setup->settings);
    settings_copy(&queue->draft.file_settings, setup->file_settings);
    queue->draft.signals[SIGNAL_OF_SETTINGS] = (struct draft_signal){
        .rate_hz = (unsigned)setup->recipe->rate_hz, .recipe = recipe_retain(setup->recipe)};
    queue->effect.transport = setup->transport;
    queue->effect.hooks = &queue->hooks;
    draft_replace(&queue->effect.in_turn, &queue->draft);
    effect_begin(&queue->effect);
    return queue;
}

void queue_free(struct queue *queue)
{
    effect_free(&queue->effect);
    draft_free(&queue->draft);
    free(queue);
}

void queue_submit(struct queue *queue, struct request *request, double now)
{
    struct caller *caller = request->caller;
    if (caller) {
        request->start.holder = request->command == COMMAND_HOLD ? &caller->holder : NULL;
        memcpy(request->origin, caller->origin, sizeof request->origin);
        request->number = caller->submitted++;
    }
    request->serial = ++queue->serial;
    if (request->command == COMMAND_RELOAD || request_names(request, "name."))
        queue->renaming = request->serial;
    request->read_at = now;
    request->bytes = request_bytes(request);
    queue->bytes += request->bytes;
    requests_append(&queue->waiting, request);
    queue->ahead = queue->ahead ? queue->ahead : request;
}

void queue_submit_own(struct queue *queue, const char *origin, const char *line, double now)
{
    struct request *request = request_parse(line);
    assert(request);
    snprintf(request->origin, sizeof request->origin, "%s", origin);
    request->start.ticket = transport_ticket(queue->setup.transport);
    queue_submit(queue, request, now);
}

void queue_leave_out(struct queue *queue, const char *line)
{
    struct request *request = request_parse(line);
    assert(request && queue->phase == PHASE_DRAFTING);
    snprintf(request->origin, sizeof request->origin, "remember");
    request->leaves_out = true;
    requests_prepend(&queue->waiting, request);
}

void queue_reload(struct queue *queue, double now)
{
    /* One that has not read the file yet serves for this signal too. */
    const struct request *first = queue->waiting.first;
    for (const struct request *waiting = first; waiting; waiting = waiting->next) {
        if (waiting->command == COMMAND_RELOAD &&
            (waiting != first || queue->phase != PHASE_PLANNING))
            return;
    }
    queue_submit_own(queue, "SIGHUP", "reload", now);
}

static bool is_building(const struct queue *queue)
{
    return draft_unbuilt(&queue->draft) != SIGNAL_OWNERS;
}

/* It is answered ahead of its turn only if that keeps its caller's replies in order. */
static void overtake(struct queue *queue, struct request *request, double now)
{
    const struct request *oldest =
        queue->drafted.first ? queue->drafted.first : queue->waiting.first;
    const bool may_be_renamed = queue->renaming > 0 && queue->renaming >= oldest->serial &&
                                request_has_output_names(request);
    const bool may_finish = is_building(queue) && !queue_is_full(queue) && !may_be_renamed;
    if (request->command == COMMAND_SET && !request->overtook && !request->fixed &&
        effect_overtake(&queue->effect, request, may_finish, now)) {
        request->overtook = true;
        queue->hooks.concluded(queue->hooks.context, request);
    }
    if (!request->caller || request->number != request->caller->concluded ||
        !(request->overtook || request_is_passive(request)))
        return;
    struct request *answer = request_detach_answer(request);
    const struct settings settings = queue_settings_for_get(queue);
    struct error error;
    if (answer->command == COMMAND_GET &&
        !reply_to_get(&settings, &answer->words, &answer->reply, &error))
        request_refuse(answer, &error);
    queue->step_bytes += answer->reply.length;
    commit_reply(queue, answer, now);
}

static double overtakes_at(const struct queue *queue)
{
    if (!queue->ahead)
        return HUGE_VAL;
    if (queue->setup.view->starting && request_asks_of_server(queue->ahead))
        return queue->ahead->read_at + start_patience_seconds;
    return queue->ahead->read_at + (is_building(queue) ? 0 : overdue_seconds);
}

static void look_ahead(struct queue *queue, double now)
{
    if (queue->phase == PHASE_PLANNING && queue->ahead && queue->ahead == queue->waiting.first)
        queue->ahead = queue->ahead->next; /* the other thread is reading its words */
    queue->step_bytes = 0;
    for (int i = 0; i < REQUESTS_PER_STEP && queue->step_bytes < REPLY_BYTES_PER_STEP &&
                    queue->ahead && overtakes_at(queue) <= now;
         i++) {
        overtake(queue, queue->ahead, now);
        queue->ahead = queue->ahead->next;
    }
}

/* Moves the first waiting request into the draft. */
static struct request *draft_request(struct queue *queue, double now)
{
    if (!queue->drafted.first)
        queue->grace_ends_at = now + grace_seconds;
    struct request *request = requests_take(&queue->waiting);
    queue->ahead = queue->ahead == request ? request->next : queue->ahead;
    requests_append(&queue->drafted, request);
    return request;
}

static bool will_play(const struct queue *queue, double now)
{
    bool play = transport_report(queue->setup.transport).play;
    for (const struct request *request = queue->drafted.first; request && !play;
         request = request->next)
        play =
            request->starts && transport_would_start(queue->setup.transport, &request->start, now);
    return play;
}

/* A start with a new source cannot be judged yet. The transport keeps it silent until it can. */
static bool check_heard(const struct queue *queue, struct plan *plan)
{
    struct key source = {setting_find("source"), 0};
    for (; source.output < plan->after.inputs; source.output++) {
        if (plan->after.full_scales_db[source.output] > 0 &&
            settings_differ(&queue->effect.settings, &plan->after, source))
            return true;
    }
    if (transport_verdict(queue->setup.transport, &plan->after, &plan->error) < VERDICT_DEAF)
        return true;
    error_prefix(&plan->error, "play");
    return false;
}

static void take_plan(struct queue *queue, double now)
{
    struct plan *plan = &queue->plan;
    struct request *request = draft_request(queue, now);
    const struct server_view *view = queue->setup.view;
    if (plan->accepted && plan->changes_rate && commit_moves_rate(queue, &plan->after) &&
        !view->kind->set_rate)
        plan->accepted = kind_refuse_rate(view->rate_hz, &plan->error);
    if (plan->accepted && !plan_suits_playing(plan, &plan->error))
        plan->accepted = !will_play(queue, now);
    if (plan->accepted && plan_starts(plan))
        plan->accepted = check_heard(queue, plan);
    request_clear_outcome(request);
    plan_give_outcome(plan, request);
    queue->bytes += request->reply.length;
    request->bytes += request->reply.length;
    queue->step_bytes += request->reply.length;
    if (!plan->accepted)
        return;
    draft_take(&queue->draft, plan, request, ++queue->orders);
    effect_stop(&queue->effect, plan, request, now);
    if (is_building(queue))
        effect_turn_down(&queue->effect, plan, request->serial);
}

static void prepare_plan(struct queue *queue, const struct request *request, double now)
{
    const struct draft *draft = &queue->draft;
    const unsigned wanted_hz =
        draft->rate_change ? settings_wanted_rate(&draft->settings) : RATE_AUTO;
    struct plan *plan = &queue->plan;
    *plan = (struct plan){
        .command = request->command,
        .words = &request->words,
        .start = request->start,
        .promised = request->overtook,
        .leaves_out = request->leaves_out,
        .keeps_edge = request->keeps_edge,
        .overlay = draft->overlay,
        .config_path = queue->setup.config_path,
        .kernel = queue->setup.kernel,
        .taps = queue->setup.taps,
        .linked_inputs = queue->setup.view->survey.linked_inputs,
        .server_rate_hz = wanted_hz != RATE_AUTO ? wanted_hz : queue->setup.view->rate_hz,
        .recipe_rate_hz = {draft->signals[SIGNAL_OF_SETTINGS].rate_hz,
                           draft->signals[SIGNAL_OF_HOLD].rate_hz},
    };
    settings_copy(&plan->before, &draft->settings);
    plan->before.play = request->command != COMMAND_SET && will_play(queue, now);
    if (request->command == COMMAND_RELOAD)
        settings_copy(&plan->file_settings, &draft->file_settings);
}

void queue_work(struct plan *plan)
{
    if (command_may_block(plan->command))
        plan_edit(plan);
    if (plan_needs_design(plan))
        plan_design(plan);
}

void queue_planned(struct queue *queue, double now)
{
    if (!queue->spoilt)
        take_plan(queue, now);
    plan_clear(&queue->plan);
    queue->phase = PHASE_DRAFTING;
}

static void plan_next(struct queue *queue, double now)
{
    struct request *request = queue->waiting.first;
    if (!queue->drafted.first)
        queue->drafted_rate_hz = queue->setup.view->rate_hz;
    if (queue->setup.view->start_failure && !request_is_passive(request) &&
        request->command != COMMAND_PRESETS) {
        request_refuse(request, queue->setup.view->start_failure);
        request->fixed = true;
    }
    if (request->fixed || (request_is_passive(request) && request->command != COMMAND_GET)) {
        draft_request(queue, now);
        return;
    }
    prepare_plan(queue, request, now);
    const bool may_block = command_may_block(request->command);
    if (!may_block)
        plan_edit(&queue->plan);
    queue->phase = PHASE_PLANNING;
    if (may_block || plan_needs_design(&queue->plan))
        queue->hooks.plan(queue->hooks.context, &queue->plan);
    else
        queue_planned(queue, now);
}

static void start_over(struct queue *queue)
{
    for (struct request *request = queue->drafted.first; request; request = request->next) {
        if (!request->fixed && request->command != COMMAND_OFF)
            request_clear_outcome(request);
    }
    requests_prepend_all(&queue->waiting, &queue->drafted);
    draft_replace(&queue->draft, &queue->effect.in_turn);
    queue->spoilt = false;
}

void queue_built(struct queue *queue)
{
    struct build *build = queue->build;
    struct draft *draft = &queue->draft;
    const enum signal_owner owner = draft_unbuilt(draft);
    queue->build = NULL;
    if (build->abandoned || owner == SIGNAL_OWNERS || draft->signals[owner].order != build->order) {
        recipe_release(build->recipe);
    } else if (build->recipe) {
        draft->signals[owner].recipe = build->recipe;
    } else if (owner == SIGNAL_OF_SETTINGS || draft->signals[owner].cause == draft->hold) {
        if (draft->signals[owner].cause->command == COMMAND_RELOAD)
            config_locate_error(&draft->settings, queue->setup.config_path, &build->error);
        commit_refuse(queue, draft->signals[owner].cause, &build->error);
    } else {
        draft->hold_failed = true;
    }
    free(build);
}

/* Abandons a build that the draft no longer needs, and begins the one that it does. */
static void tend_build(struct queue *queue)
{
    const struct draft *draft = &queue->draft;
    const enum signal_owner owner = draft_unbuilt(draft);
    const uint64_t order = owner == SIGNAL_OWNERS ? 0 : draft->signals[owner].order;
    if (queue->build && queue->build->order != order)
        queue->build->abandoned = true;
    if (queue->build || !order)
        return;
    queue->build = memory_new(1, sizeof *queue->build);
    *queue->build = (struct build){.spec = draft_spec(draft, owner),
                                   .rate_hz = draft->signals[owner].rate_hz,
                                   .channels = draft->settings.channels,
                                   .kernel = queue->setup.kernel,
                                   .order = order};
    queue->hooks.build(queue->hooks.context, queue->build);
}

static bool keeps_overlay(const struct queue *queue, double now)
{
    const struct transport *transport = queue->setup.transport;
    const struct draft *draft = &queue->draft;
    if (draft->hold_failed)
        return false;
    if (!draft->hold)
        return transport_report(transport).exclusive;
    return transport_would_start(transport, &draft->hold->start, now) &&
           !overtaking_touches(&queue->effect.overtaking, &draft->overlay, draft->hold->serial);
}

static bool must_follow(const struct queue *queue)
{
    const unsigned rate_hz = queue->setup.view->rate_hz;
    const struct request *next = queue->waiting.first;
    return rate_hz && !draft_has_rate(&queue->draft, rate_hz) &&
           !(next && next->command == COMMAND_FOLLOW) &&
           (rate_hz != queue->misfit_rate_hz || transport_report(queue->setup.transport).play);
}

static bool is_for_another_rate(const struct queue *queue)
{
    const unsigned rate_hz = queue->setup.view->rate_hz;
    return queue->drafted.first && !queue->draft.rate_change && rate_hz &&
           rate_hz != queue->drafted_rate_hz && !draft_has_rate(&queue->draft, rate_hz);
}

/* A `status` must not see the requests after it, and a change is lost if hissd cannot start. */
static bool may_plan_next(const struct queue *queue)
{
    const struct request *next = queue->waiting.first;
    if (!next || queue->replies.snapshots > 0 || queue->setup.view->starting)
        return false;
    struct error reason;
    if (request_may_start(next) &&
        transport_verdict(queue->setup.transport, NULL, &reason) == VERDICT_UNDECIDED)
        return false;                       /* so that its reply tells whether it has started */
    if (next->command == COMMAND_CALIBRATE) /* it must hear the sources that were asked for */
        return !queue->drafted.first && !queue->replies.list.first;
    if (next->command == COMMAND_DELETE) /* it can be neither undone nor planned anew */
        return !queue->drafted.first;
    return !queue->drafted.first || (queue->grace_ends_at == 0 && next != queue->ahead &&
                                     queue->bytes < 2 * (size_t)MOST_BYTES);
}

static bool go_on_drafting(struct queue *queue, double now)
{
    if (queue->spoilt || is_for_another_rate(queue))
        start_over(queue);
    effect_drop_ended_hold(&queue->effect);
    if (!keeps_overlay(queue, now))
        draft_drop_overlay(&queue->draft);
    tend_build(queue);
    if (queue->drafted.first && !is_building(queue)) {
        commit_begin(queue, now);
        return true;
    }
    if (!queue->drafted.first && must_follow(queue))
        requests_prepend(&queue->waiting, request_new(COMMAND_FOLLOW));
    if (queue->drafted.first && queue->grace_ends_at > 0 && now >= queue->grace_ends_at) {
        queue->grace_ends_at = 0;
        queue->ahead = queue->waiting.first; /* what was no turning down before may be so by now */
    }
    if (!may_plan_next(queue))
        return false;
    plan_next(queue, now);
    return true;
}

/* False if it has to wait. */
static bool advance(struct queue *queue, double now)
{
    if (queue->phase == PHASE_DRAFTING)
        return go_on_drafting(queue, now);
    return queue->phase != PHASE_PLANNING && commit_advance(queue, now);
}

/* False if more may be ready. */
static bool send_replies(struct queue *queue, double now)
{
    const uint64_t heard = transport_report(queue->setup.transport).audio.heard;
    for (size_t bytes = 0; bytes < REPLY_BYTES_PER_STEP;) {
        struct request *request = replies_take(&queue->replies, heard, queue->setup.view, now);
        if (!request)
            return true;
        bytes += size_max(request->weight, request->reply.length);
        queue->hooks.answer(queue->hooks.context, request);
        request_free(request);
    }
    return false;
}

static double next_step_at(const struct queue *queue, double now)
{
    const bool drafting = queue->phase == PHASE_DRAFTING;
    if (drafting && may_plan_next(queue))
        return now;
    if (queue->replies.list.first || queue->phase == PHASE_FALLING_SILENT)
        return fmin(overtakes_at(queue), now + AUDIO_POLL_SECONDS);
    if (queue->phase == PHASE_SWITCHING)
        return fmin(overtakes_at(queue), queue->deadline);
    const bool in_grace = drafting && queue->drafted.first && queue->grace_ends_at > 0;
    return fmin(overtakes_at(queue), in_grace ? queue->grace_ends_at : HUGE_VAL);
}

double queue_step(struct queue *queue, double now)
{
    int budget = 2 * REQUESTS_PER_STEP;
    queue->step_bytes = 0;
    while (budget > 0 && advance(queue, now))
        budget = queue->step_bytes < REPLY_BYTES_PER_STEP ? budget - 1 : 0;
    look_ahead(queue, now);
    const double transport_at = transport_step(queue->setup.transport, now);
    effect_drop_ended_hold(&queue->effect);
    return !send_replies(queue, now) || budget == 0 ? now
                                                    : fmin(transport_at, next_step_at(queue, now));
}

const struct settings *queue_settings(const struct queue *queue)
{
    return &queue->effect.settings;
}

const struct settings *queue_file_settings(const struct queue *queue)
{
    return &queue->effect.in_turn.file_settings;
}

struct settings queue_settings_for_get(const struct queue *queue)
{
    struct settings settings = queue->effect.settings;
    settings.play = transport_report(queue->setup.transport).play;
    return settings;
}

struct settings queue_settings_heard(const struct queue *queue)
{
    return effect_heard(&queue->effect);
}

bool queue_is_full(const struct queue *queue)
{
    return queue->bytes >= MOST_BYTES;
}

struct queue_report queue_report(const struct queue *queue)
{
    const unsigned rate_hz = queue->setup.view->rate_hz;
    const enum signal_owner unbuilt = draft_unbuilt(&queue->draft);
    struct queue_report report = {
        .recipe = effect_recipe(&queue->effect),
        .misfit = rate_hz && rate_hz == queue->misfit_rate_hz ? &queue->misfit : NULL,
        .switching = queue->phase > PHASE_PLANNING,
        .idle = !queue->waiting.first && !queue->drafted.first && !queue->build &&
                !queue->replies.list.first,
    };
    if (unbuilt != SIGNAL_OWNERS) {
        const struct spec spec = draft_spec(&queue->draft, unbuilt);
        report.building_rate_hz = queue->draft.signals[unbuilt].rate_hz;
        report.building_frames = spec_period_frames(&spec, report.building_rate_hz);
        if (queue->build && queue->build->order == queue->draft.signals[unbuilt].order)
            report.building_percent = queue->build->percent;
    }
    return report;
}
