#include "daemon/core/supervisor.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/control/connection.h"
#include "daemon/control/status.h"
#include "daemon/core/queue.h"
#include "daemon/core/transport.h"
#include "daemon/jack/diagnosis.h"
#include "daemon/os/log.h"
#include "daemon/os/systemd.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double stall_seconds = 2;
static const double playing_tick_seconds = 0.25;
static const double idle_tick_seconds = 0.5;

struct monitor {
    ev_async wake;
    ev_timer tick;
    double tick_time; /* on the clock that also counts a suspend */
    uint32_t cycles;
    uint32_t faults;
    double cycle_seen_at;
    double without_cycles_seconds;
    double away_since; /* the server or a named port; 0 while all is there */
    bool said_ready;
    bool said_realtime;
    enum state said_state;
    struct text said_problem;
    struct text said_status;
};

static bool replace_text(struct text *said, struct text *now)
{
    const bool differs = strcmp(text_string(said), text_string(now)) != 0;
    text_free(said);
    *said = *now;
    return differs;
}

void monitor_announce(struct daemon *daemon)
{
    struct monitor *monitor = daemon->monitor;
    const enum state state = daemon_state(daemon);
    if (state != monitor->said_state) {
        char *event = string_printf("event state=%s\n", state_name(state));
        clients_broadcast(daemon, event);
        free(event);
    }
    monitor->said_state = state;
    struct text problem = {0};
    status_problems(daemon, &problem);
    const bool failing = daemon->exit_status != EXIT_DONE; /* the cause is logged as an error */
    if (replace_text(&monitor->said_problem, &problem) && problem.length > 0 && !failing)
        log_limited(PRIORITY_WARNING, "%s", problem.data);
    struct text status = {0};
    status_headline(daemon, &status);
    if (replace_text(&monitor->said_status, &status))
        systemd_notify("STATUS=%s", status.data);
    if (!monitor->said_ready && (daemon->server.kind || !daemon->host)) {
        monitor->said_ready = true;
        systemd_notify("READY=1");
    }
    /* Not restarted, or quick starts and stops would put the next tick off for ever. */
    monitor->tick.repeat = daemon->settings.play ? playing_tick_seconds : idle_tick_seconds;
}

/* Runs before the player may start again, so that `play` is off before anything returns. */
static void check_resume(struct daemon *daemon)
{
    const struct monitor *monitor = daemon->monitor;
    const double now = clock_seconds();
    double since = monitor->away_since > 0 ? monitor->away_since : now;
    if (monitor->without_cycles_seconds > 0)
        since = fmin(since, monitor->cycle_seen_at + daemon_period_seconds(daemon));
    since = fmax(since, daemon->player->started_at);
    if (daemon->settings.play && now - since > daemon->settings.resume_seconds)
        player_stop_because(daemon, "%s was away for longer than resume=%g",
                            daemon->server.missing_ports ? "a named port" : "the server",
                            daemon->settings.resume_seconds);
}

static void log_server_change(const struct daemon *daemon, const struct link_report *before)
{
    const struct link_report *server = &daemon->server;
    if (before->kind && (!server->kind || server->session != before->session))
        log_limited(PRIORITY_WARNING, "lost the server");
    if (server->kind && (server->session != before->session || !before->kind))
        log_limited(PRIORITY_INFO, "attached to server \"%s\" (%s) at %u Hz, %u samples a period",
                    daemon->settings.server_name, server->kind->name, server->rate_hz,
                    server->buffer_frames);
    else if (server->kind && server->rate_hz != before->rate_hz)
        log_limited(PRIORITY_INFO, "the server now runs at %u Hz", server->rate_hz);
}

static void note_cycles(struct daemon *daemon)
{
    daemon->monitor->without_cycles_seconds = 0;
    daemon->monitor->cycle_seen_at = clock_seconds();
    daemon->stalled = false;
}

void monitor_refresh(struct daemon *daemon)
{
    struct monitor *monitor = daemon->monitor;
    check_resume(daemon);
    const struct link_report before = daemon->server;
    daemon->server = link_report(daemon->link);
    const struct link_report *server = &daemon->server;
    log_server_change(daemon, &before);
    /* A stall that ends in the server's death counts from the stall. */
    if (server->kind && server->missing_ports == 0)
        monitor->away_since = 0;
    else if (monitor->away_since == 0)
        monitor->away_since =
            monitor->without_cycles_seconds > 0 ? monitor->cycle_seen_at : clock_seconds();
    if (!server->kind || server->session != before.session)
        note_cycles(daemon);
    changes_review(daemon);
    player_update(daemon);
    monitor_announce(daemon);
}

static void on_wake(UNUSED struct ev_loop *loop, ev_async *wake, UNUSED int events)
{
    monitor_refresh(wake->data);
}

void monitor_host_changed(void *context)
{
    struct daemon *daemon = context;
    const struct own_server_state *state = own_server_state(daemon->host);
    if (state->given_up) {
        log_line(PRIORITY_ERROR, "%s", state->problem.message);
        daemon->exit_status = EXIT_REFUSED;
        ev_break(daemon->loop, EVBREAK_ALL);
        return;
    }
    link_allow(daemon->link, state->ready);
    monitor_announce(daemon);
}

static void check_cycles(struct daemon *daemon, uint32_t cycles)
{
    struct monitor *monitor = daemon->monitor;
    const double elapsed = clock_seconds_on(CLOCK_BOOTTIME) - monitor->tick_time;
    monitor->tick_time += elapsed;
    if (daemon->settings.play && elapsed > stall_seconds + daemon->settings.resume_seconds)
        player_stop_because(daemon, "hissd was suspended for longer than resume=%g",
                            daemon->settings.resume_seconds);
    check_resume(daemon);
    if (cycles != monitor->cycles || !daemon->server.kind)
        note_cycles(daemon);
    else /* time in which hissd itself did not run is not held against the server */
        monitor->without_cycles_seconds += fmin(elapsed, monitor->tick.repeat);
    monitor->cycles = cycles;
    daemon->stalled = monitor->without_cycles_seconds > stall_seconds - 0.1;
}

static void check_own_server(struct daemon *daemon)
{
    const bool frozen = daemon->stalled || daemon->server.unanswered;
    if (frozen && daemon->host && own_server_state(daemon->host)->ready)
        own_server_restart(daemon->host);
}

static void on_tick(UNUSED struct ev_loop *loop, ev_timer *tick, UNUSED int events)
{
    struct daemon *daemon = tick->data;
    struct monitor *monitor = daemon->monitor;
    const struct mixer_report report = mixer_report(daemon->mixer);
    if (report.faults != monitor->faults)
        log_limited(
            PRIORITY_ERROR,
            "a filter's state was not finite; the output was silenced and the filter reset");
    monitor->faults = report.faults;
    if (daemon->server.kind && !monitor->said_realtime) {
        monitor->said_realtime = true;
        if (!has_realtime_thread())
            log_line(PRIORITY_WARNING, "playing without real-time scheduling, so a busy machine "
                                       "can cause gaps; the server and hissd need an rtprio limit");
    }
    check_cycles(daemon, report.cycles);
    monitor_refresh(daemon);
    check_own_server(daemon);
    mixer_collect(daemon->mixer);
    clients_drop_departed(daemon);
    log_catch_up();
}

struct monitor *monitor_new(struct daemon *daemon)
{
    struct monitor *monitor = memory_new(1, sizeof *monitor);
    ev_async_init(&monitor->wake, on_wake);
    ev_timer_init(&monitor->tick, on_tick, playing_tick_seconds, playing_tick_seconds);
    monitor->wake.data = monitor->tick.data = daemon;
    monitor->tick_time = clock_seconds_on(CLOCK_BOOTTIME);
    ev_async_start(daemon->loop, &monitor->wake);
    ev_timer_start(daemon->loop, &monitor->tick);
    return monitor;
}

ev_async *monitor_wake(struct monitor *monitor)
{
    return &monitor->wake;
}
