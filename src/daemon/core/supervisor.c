#include "daemon/core/supervisor.h"

#include "base/clock.h"
#include "daemon/core/worker.h"
#include "daemon/jack/diagnosis.h"
#include "daemon/jack/own_server.h"
#include "daemon/jack/session.h"
#include "daemon/os/log.h"
#include "daemon/os/systemd.h"

#include <math.h>
#include <stdlib.h>

static const double stall_seconds = 2;
static const double playing_tick_seconds = 0.25;

/* The net driver runs no cycles while it waits for a link that has dropped. */
static const double network_patience_seconds = 30;

struct supervisor {
    struct supervisor_setup setup;
    struct core_events events;
    struct mixer *mixer;
    struct taps *taps;
    struct meters *meters; /* NULL for inputs=0 */
    struct hearing hearing;
    struct transport *transport;
    struct queue *queue;
    struct worker *planner;
    struct worker *builder;
    struct keeper *keeper; /* NULL for remember=off */
    struct session *session;
    struct own_server *own_server; /* NULL for server=join */
    struct server_view view;
    unsigned permitted;
    unsigned doubt_logged;

    ev_async news;
    ev_timer step;
    ev_timer tick;
    ev_timer farewell; /* after a failed first start, time for those who wait to hear of it */
    double tick_time;  /* on the clock that also counts a suspend */
    uint32_t cycles;
    uint32_t faults;
    double cycle_seen_at;
    double without_cycles_seconds;
    bool said_realtime;
    bool rate_is_on_trial; /* it is from the store, and an own server has not shown its rate yet */
    bool rate_is_proven;
    unsigned proven_rate; /* the latest value of `rate` that an own server has run at */
};

void supervisor_wake(struct supervisor *supervisor)
{
    ev_feed_event(supervisor->setup.loop, &supervisor->step, EV_TIMER);
}

static void on_started(void *context)
{
    const struct core_events *events = &((struct supervisor *)context)->events;
    events->play_changed(events->context, true);
}

static void on_stopped(void *context, enum stop_kind kind, const char *reason)
{
    const struct core_events *events = &((struct supervisor *)context)->events;
    if (kind != STOP_ASKED)
        log_limited(kind == STOP_FAULT ? PRIORITY_WARNING : PRIORITY_INFO, "stopped because %s",
                    reason);
    events->play_changed(events->context, false);
}

static void on_hold_ended(void *context, struct holder *holder)
{
    const struct core_events *events = &((struct supervisor *)context)->events;
    events->hold_ended(events->context, (struct caller *)holder);
}

static void on_changed(void *context, const struct settings *settings, struct key key)
{
    const struct supervisor *supervisor = context;
    if (supervisor->keeper)
        store_note(supervisor->setup.store, settings, key, false);
    if (key.setting->type == &type_port)
        meters_expect_source(supervisor->meters, key.output);
    supervisor->events.setting_changed(supervisor->events.context, settings, key);
}

static void on_answer(void *context, const struct request *request)
{
    const struct core_events *events = &((struct supervisor *)context)->events;
    events->answer(events->context, request);
}

static void remember_request(const struct supervisor *supervisor, const struct request *request)
{
    struct store *store = supervisor->setup.store;
    if (request->command == COMMAND_RELOAD) {
        store_follow_file(store, queue_file_settings(supervisor->queue),
                          queue_settings(supervisor->queue));
        return;
    }
    for (struct key key = {0}; key_set_next(&request->mentions.keys, &key);)
        store_note(store, queue_settings(supervisor->queue), key, !request->leaves_out);
}

static void on_concluded(void *context, const struct request *request)
{
    if (((struct supervisor *)context)->keeper)
        remember_request(context, request);
    if (request->command == COMMAND_RELOAD)
        systemd_notify("READY=1");
    if (request->words.count == 0 || request->command == COMMAND_PRESETS)
        return;
    struct text line = {0};
    for (size_t i = 0; i < request->words.count; i++) {
        text_add(&line, i ? " " : "");
        words_quote_word(&line, request->words.items[i]);
    }
    if (request->refusal)
        log_limited(request->caller ? PRIORITY_INFO : PRIORITY_ERROR, "%s: %.200s: not done: %s",
                    request->origin, line.data, request->refusal->message);
    else
        log_limited(PRIORITY_INFO, "%s: %s", request->origin, line.data);
    text_free(&line);
}

static void begin_plan(void *context, struct plan *plan)
{
    if (plan->command == COMMAND_RELOAD)
        systemd_notify("RELOADING=1\nMONOTONIC_USEC=%.0f", clock_seconds() * 1e6);
    worker_run(((struct supervisor *)context)->planner, plan);
}

static void work_on_plan(void *plan)
{
    queue_work(plan);
}

static void on_planned(void *context)
{
    queue_planned(((struct supervisor *)context)->queue, clock_seconds());
    supervisor_wake(context);
}

static void begin_build(void *context, struct build *build)
{
    worker_run(((struct supervisor *)context)->builder, build);
}

static void work_on_build(void *build)
{
    build_run(build);
}

static void on_built(void *context)
{
    queue_built(((struct supervisor *)context)->queue);
    supervisor_wake(context);
}

static void order_wiring(void *context, const struct settings *settings, const struct naming *named)
{
    struct supervisor *supervisor = context;
    supervisor->view.wiring_ordered = session_order_wiring(supervisor->session, settings, named);
}

static unsigned order_rate(void *context, unsigned rate_hz, bool now)
{
    return session_order_rate(((struct supervisor *)context)->session, rate_hz, now);
}

static void note_cycles(struct supervisor *supervisor)
{
    supervisor->without_cycles_seconds = 0;
    supervisor->cycle_seen_at = clock_seconds();
    supervisor->view.cycle_overdue_since = 0;
    supervisor->view.stalled = false;
}

/* For the caller to free. */
static char *request_for_rate(unsigned rate_hz)
{
    return rate_hz ? string_printf("set rate=%u", rate_hz) : string_copy("set rate=auto");
}

static void end_trial_of_stored_rate(struct supervisor *supervisor)
{
    static const char cause[] = "the own server could not start at that rate";
    const struct supervisor_setup *setup = &supervisor->setup;
    supervisor->rate_is_on_trial = supervisor->view.starting = false;
    if (supervisor->view.rate_hz == settings_wanted_rate(setup->settings))
        return;
    stored_leave_out(store_find(setup->store, (struct key){setting_find("rate"), 0}), cause);
    transport_stop(supervisor->transport, STOP_FAULT, 0, clock_seconds(), "%s", cause);
    char *line = request_for_rate(setup->unstored->rate_hz);
    queue_leave_out(supervisor->queue, line);
    free(line);
}

/*
 * A rate that was set while the own server was down, and that it then cannot run at, is taken back.
 */
static void check_own_rate(struct supervisor *supervisor, bool just_attached)
{
    const struct settings *settings = queue_settings(supervisor->queue);
    const unsigned rate_hz = supervisor->view.rate_hz;
    if (!supervisor->own_server || !rate_hz)
        return;
    if (supervisor->rate_is_on_trial)
        end_trial_of_stored_rate(supervisor);
    if (settings_wanted_rate(settings) == rate_hz) {
        own_server_note_rate(supervisor->own_server, rate_hz);
        supervisor->rate_is_proven = true;
        supervisor->proven_rate = settings->rate_hz;
    } else if (just_attached && supervisor->rate_is_proven &&
               supervisor->proven_rate != settings->rate_hz) {
        char *line = request_for_rate(supervisor->proven_rate);
        queue_submit_own(supervisor->queue, "the own server", line, clock_seconds());
        free(line);
    }
}

static void read_server(struct supervisor *supervisor)
{
    struct server_view *view = &supervisor->view;
    const bool was_attached = view->kind != NULL;
    const unsigned attachments = view->attachments;
    const unsigned rate_hz = view->rate_hz;
    session_read(supervisor->session, view);
    const bool anew = view->attachments != attachments;
    if (was_attached && (!view->kind || anew))
        log_limited(PRIORITY_WARNING, "lost the server");
    if (view->kind && (anew || !was_attached)) {
        log_limited(PRIORITY_INFO, "attached to server \"%s\" (%s) at %u Hz, %u samples a period",
                    supervisor->setup.settings->server_name, view->kind->name, view->rate_hz,
                    view->buffer_frames);
        note_cycles(supervisor);
    } else if (view->kind && view->rate_hz != rate_hz) {
        log_limited(PRIORITY_INFO, "the server now runs at %u Hz", view->rate_hz);
    }
    check_own_rate(supervisor, anew);
    view->stalled &= view->kind != NULL;
    if (mixer_report(supervisor->mixer).cycles != supervisor->cycles)
        view->cycle_overdue_since = 0;
    if (view->survey.doubt.message[0] && view->survey.proposal != supervisor->doubt_logged) {
        supervisor->doubt_logged = view->survey.proposal;
        log_limited(PRIORITY_WARNING, "%s", view->survey.doubt.message);
    }
}

static void step(struct supervisor *supervisor)
{
    struct ev_loop *loop = supervisor->setup.loop;
    read_server(supervisor);
    if (supervisor->meters)
        meters_hear(supervisor->meters, &supervisor->view, &supervisor->hearing);
    const double again_at = queue_step(supervisor->queue, clock_seconds());
    const struct transport_report report = transport_report(supervisor->transport);
    if (report.audio.permitted != supervisor->permitted)
        session_permit(supervisor->session, report.audio.permitted);
    supervisor->permitted = report.audio.permitted;
    if (supervisor->meters)
        meters_hurry(supervisor->meters, report.limited);
    if (supervisor->keeper)
        keeper_step(supervisor->keeper);
    supervisor->events.stepped(supervisor->events.context);
    /* Not restarted, or quick starts and stops would put the next tick off for ever. */
    supervisor->tick.repeat = report.play ? playing_tick_seconds : LONGEST_TICK_SECONDS;
    ev_timer_stop(loop, &supervisor->step);
    if (isfinite(again_at)) {
        ev_now_update(loop);
        ev_timer_set(&supervisor->step, again_at - clock_seconds(), 0);
        ev_timer_start(loop, &supervisor->step);
    }
}

static void on_step(UNUSED struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    step(timer->data);
}

static void on_news(UNUSED struct ev_loop *loop, ev_async *news, UNUSED int events)
{
    step(news->data);
}

static void on_farewell(struct ev_loop *loop, UNUSED ev_timer *timer, UNUSED int events)
{
    ev_break(loop, EVBREAK_ALL);
}

static void on_keeper_changed(void *context)
{
    supervisor_wake(context);
}

static void on_own_server_changed(void *context)
{
    struct supervisor *supervisor = context;
    const struct own_server_state *state = own_server_state(supervisor->own_server);
    if (state->given_up) {
        log_line(PRIORITY_ERROR, "%s", state->problem.message);
        supervisor->view.start_failure = &state->problem;
        ev_timer_start(supervisor->setup.loop, &supervisor->farewell);
    }
    supervisor->rate_is_on_trial &= !state->given_up;
    supervisor->view.starting =
        supervisor->rate_is_on_trial || (!state->ever_ready && !state->given_up);
    session_allow(supervisor->session, state->ready);
    supervisor_wake(supervisor);
}

static void check_cycles(struct supervisor *supervisor, uint32_t cycles)
{
    struct server_view *view = &supervisor->view;
    const double resume_seconds = queue_settings(supervisor->queue)->resume_seconds;
    const double elapsed = clock_seconds_on(CLOCK_BOOTTIME) - supervisor->tick_time;
    supervisor->tick_time += elapsed;
    if (elapsed > stall_seconds + resume_seconds)
        transport_stop(supervisor->transport, STOP_FAULT, 0, clock_seconds(),
                       "hissd was suspended for longer than resume=%g", resume_seconds);
    if (cycles != supervisor->cycles || !view->kind) {
        note_cycles(supervisor);
    } else { /* time in which hissd itself did not run is not held against the server */
        supervisor->without_cycles_seconds += fmin(elapsed, supervisor->tick.repeat);
        const double due_at = supervisor->cycle_seen_at + view_period_seconds(view);
        view->cycle_overdue_since = clock_seconds() > due_at ? due_at : 0;
    }
    supervisor->cycles = cycles;
    view->stalled = supervisor->without_cycles_seconds > stall_seconds - 0.1;
}

static void on_tick(UNUSED struct ev_loop *loop, ev_timer *tick, UNUSED int events)
{
    struct supervisor *supervisor = tick->data;
    const struct server_view *view = &supervisor->view;
    const struct mixer_report report = mixer_report(supervisor->mixer);
    if (report.faults != supervisor->faults)
        log_limited(
            PRIORITY_ERROR,
            "a filter's state was not finite; the output was silenced and the filter reset");
    supervisor->faults = report.faults;
    if (view->kind && !supervisor->said_realtime) {
        supervisor->said_realtime = true;
        if (!has_realtime_thread())
            log_line(PRIORITY_WARNING, "playing without real-time scheduling, so a busy machine "
                                       "can cause gaps; the server and hissd need an rtprio limit");
    }
    check_cycles(supervisor, report.cycles);
    step(supervisor);
    const bool may_be_offline = settings_use_network(supervisor->setup.settings) &&
                                supervisor->without_cycles_seconds < network_patience_seconds;
    if (((view->stalled && !may_be_offline) || view->unanswered) && supervisor->own_server &&
        own_server_state(supervisor->own_server)->ready)
        own_server_restart(supervisor->own_server);
    mixer_collect(supervisor->mixer);
    taps_collect(supervisor->taps);
    log_catch_up();
}

static void make_core(struct supervisor *supervisor)
{
    const struct supervisor_setup *setup = &supervisor->setup;
    supervisor->mixer = mixer_new(setup->settings->channels, setup->kernel);
    supervisor->taps = taps_new();
    if (setup->settings->inputs > 0)
        supervisor->meters = meters_new(supervisor->taps, setup->settings->inputs, setup->kernel);
    supervisor->transport = transport_new(
        supervisor->mixer, &supervisor->view, &supervisor->hearing,
        &(struct transport_events){supervisor, on_started, on_stopped, on_hold_ended});
    supervisor->queue = queue_new(
        &(struct queue_setup){setup->settings, setup->file_settings, setup->recipe,
                              setup->config_path, setup->kernel, &supervisor->view,
                              supervisor->transport, supervisor->taps},
        &(struct queue_hooks){supervisor, begin_plan, begin_build, order_wiring, order_rate,
                              on_changed, on_concluded, on_answer, on_hold_ended});
    supervisor->planner = worker_new(setup->loop, "planner", work_on_plan, on_planned, supervisor);
    supervisor->builder = worker_new(setup->loop, "builder", work_on_build, on_built, supervisor);
}

static void start_watchers(struct supervisor *supervisor)
{
    ev_async_init(&supervisor->news, on_news);
    ev_init(&supervisor->step, on_step);
    ev_timer_init(&supervisor->farewell, on_farewell, 0.1, 0);
    ev_timer_init(&supervisor->tick, on_tick, playing_tick_seconds, playing_tick_seconds);
    supervisor->news.data = supervisor->step.data = supervisor->tick.data = supervisor;
    supervisor->tick_time = clock_seconds_on(CLOCK_BOOTTIME);
    ev_async_start(supervisor->setup.loop, &supervisor->news);
    ev_timer_start(supervisor->setup.loop, &supervisor->tick);
}

struct supervisor *supervisor_new(const struct supervisor_setup *setup,
                                  const struct core_events *events, struct error *error)
{
    const struct settings *settings = setup->settings;
    struct supervisor *supervisor = memory_new(1, sizeof *supervisor);
    supervisor->setup = *setup;
    supervisor->events = *events;
    make_core(supervisor);
    start_watchers(supervisor);
    if (setup->store)
        supervisor->keeper = keeper_new(setup->loop, setup->store, on_keeper_changed, supervisor);
    if (settings->server == SERVER_OWN) {
        supervisor->own_server = own_server_new(setup->loop, queue_settings(supervisor->queue),
                                                on_own_server_changed, supervisor, error);
        if (!supervisor->own_server)
            return NULL;
        supervisor->view.starting = true;
        supervisor->rate_is_on_trial =
            !settings_use_network(settings) &&
            settings_wanted_rate(setup->unstored) != settings_wanted_rate(settings);
        if (supervisor->rate_is_on_trial)
            own_server_note_rate(supervisor->own_server, settings_wanted_rate(setup->unstored));
    }
    const int helper_fd = supervisor->own_server ? own_server_socket(supervisor->own_server) : -1;
    supervisor->session = session_new(
        &(struct session_setup){settings, supervisor->mixer, supervisor->taps, helper_fd,
                                setup->on_pipewire, setup->loop, &supervisor->news});
    order_wiring(supervisor, settings, &(struct naming){0});
    order_rate(supervisor, settings_wanted_rate(settings), false);
    session_allow(supervisor->session, !supervisor->own_server);
    supervisor_wake(supervisor);
    return supervisor;
}

struct queue *supervisor_queue(const struct supervisor *supervisor)
{
    return supervisor->queue;
}

struct transport *supervisor_transport(const struct supervisor *supervisor)
{
    return supervisor->transport;
}

struct supervisor_report supervisor_report(const struct supervisor *supervisor)
{
    const struct own_server_state *own =
        supervisor->own_server ? own_server_state(supervisor->own_server) : NULL;
    return (struct supervisor_report){
        .view = &supervisor->view,
        .server_problem = own && (!own->ready || supervisor->view.kind) ? &own->problem
                                                                        : &supervisor->view.problem,
        .keeper = supervisor->keeper,
        .taps = supervisor->taps,
        .meters = supervisor->meters,
        .hearing = &supervisor->hearing,
        .kernel_name = supervisor->setup.kernel->name,
        .limited = mixer_report(supervisor->mixer).limited,
        .given_up = own && own->given_up,
    };
}

void supervisor_fall_silent(struct supervisor *supervisor, enum stop_kind kind, const char *reason,
                            double most_seconds)
{
    struct transport *transport = supervisor->transport;
    transport_stop(transport, kind, transport_ticket(transport), clock_seconds(), "%s", reason);
    const double cycles_seconds = 3 * view_period_seconds(&supervisor->view);
    const double deadline = clock_seconds() + 0.3 + fmin(most_seconds, cycles_seconds);
    while (!transport_report(transport).audio.quiet && clock_seconds() < deadline)
        clock_sleep(0.002);
    transport_cut(transport, clock_seconds());
}

bool supervisor_close(struct supervisor *supervisor)
{
    struct server_view *view = &supervisor->view;
    if (supervisor->own_server)
        own_server_thaw(supervisor->own_server);
    session_close(supervisor->session);
    const double deadline = clock_seconds() + 0.7;
    while (session_read(supervisor->session, view), !view->closed && clock_seconds() < deadline)
        clock_sleep(0.002);
    if (supervisor->own_server)
        own_server_stop(supervisor->own_server);
    const bool stored = !supervisor->keeper || keeper_finish(supervisor->keeper);
    return stored && view->closed && !worker_is_busy(supervisor->planner) &&
           !worker_is_busy(supervisor->builder);
}
