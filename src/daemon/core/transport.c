#include "daemon/core/transport.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/control/connection.h"
#include "daemon/core/queue.h"
#include "daemon/core/supervisor.h"
#include "daemon/os/log.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

static bool is_audible(const struct daemon *daemon)
{
    const struct player *player = daemon->player;
    /* A start waits for the connections, or it could reach a port that was just taken off. */
    const bool wired = player->voice || daemon->server.wiring_done == daemon->wiring_ordered;
    return daemon->settings.play && daemon_has_cycles(daemon) && !player->hushed && wired &&
           daemon->recipe->rate_hz == daemon->server.rate_hz;
}

static void go_silent(struct daemon *daemon, bool cut)
{
    struct player *player = daemon->player;
    const double seconds = fmin(daemon->settings.fade_seconds, LONGEST_STOP_SECONDS);
    mixer_cue(daemon->mixer,
              &(struct cue){.fade_frames = (size_t)(seconds * daemon->server.rate_hz), .cut = cut});
    voice_release(player->voice);
    player->voice = NULL;
    player->cycles_at_check = mixer_report(daemon->mixer).cycles;
    player->stop_check.repeat = cut ? 0 : 0.15 + 2 * daemon_period_seconds(daemon);
    ev_timer_again(daemon->loop, &player->stop_check);
}

/* A fade-out that a frozen server has not played must not sound when it thaws. */
static void on_stop_check(struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct daemon *daemon = timer->data;
    const struct mixer_report report = mixer_report(daemon->mixer);
    if (daemon->player->voice || report.silent)
        ev_timer_stop(loop, timer);
    else if (report.cycles == daemon->player->cycles_at_check)
        go_silent(daemon, true);
    daemon->player->cycles_at_check = report.cycles;
}

static bool renew_voice(struct daemon *daemon)
{
    struct player *player = daemon->player;
    if (player->voice && player->voice->recipe == daemon->recipe)
        return false;
    player->takes = player->voice ? player->takes + 1 : 0;
    voice_release(player->voice);
    struct error error; /* only convolution can fail, and the daemon refuses that */
    player->voice = voice_new(daemon->recipe, random_resolve(daemon->settings.spec.seed),
                              player->takes, &error);
    return true;
}

static bool renew_gains(struct daemon *daemon)
{
    const struct settings *settings = &daemon->settings;
    bool changed = false;
    for (size_t c = 0; c < settings->channels; c++) {
        const double size =
            recipe_gain(daemon->recipe, settings->level_dbfs + settings->trims_db[c]);
        const double sign = output_set_has(&settings->invert, c) ? -1 : 1;
        const float gain = output_set_has(&settings->outputs, c) ? (float)(sign * size) : 0;
        changed |= gain != daemon->player->gains[c];
        daemon->player->gains[c] = gain;
    }
    return changed;
}

static void arm_stop_after(struct daemon *daemon)
{
    ev_timer *timer = &daemon->player->stop_after;
    const double end = daemon->player->started_at + daemon->settings.stop_after_seconds;
    ev_timer_stop(daemon->loop, timer);
    if (daemon->settings.play && isfinite(end)) {
        ev_timer_set(timer, end - clock_seconds(), 0);
        ev_timer_start(daemon->loop, timer);
    }
}

void player_update(struct daemon *daemon)
{
    struct player *player = daemon->player;
    const bool interrupted =
        player->session != daemon->server.session || !daemon_has_cycles(daemon);
    player->session = daemon->server.session;
    if (player->voice && (interrupted || !is_audible(daemon)))
        go_silent(daemon, interrupted);
    arm_stop_after(daemon);
    if (!is_audible(daemon))
        return;
    const bool new_voice = renew_voice(daemon);
    if (renew_gains(daemon) || new_voice) {
        const double frames = daemon->settings.fade_seconds * daemon->server.rate_hz;
        mixer_cue(daemon->mixer,
                  &(struct cue){player->voice, player->gains, (size_t)frames, false, 0});
    }
}

static void set_play(struct daemon *daemon, bool play)
{
    if (daemon->settings.play != play)
        clients_broadcast(daemon, play ? "event play=on\n" : "event play=off\n");
    daemon->settings.play = play;
    player_update(daemon);
    monitor_announce(daemon);
}

void player_start(struct daemon *daemon, bool unheld)
{
    if (unheld)
        clients_end_holds(daemon);
    daemon->player->started_at = clock_seconds();
    daemon->player->stop_reason.message[0] = '\0';
    set_play(daemon, true);
}

void player_end(struct daemon *daemon)
{
    clients_end_holds(daemon);
    set_play(daemon, false);
}

void player_stop(struct daemon *daemon)
{
    changes_cancel_starts(daemon);
    clients_cancel_starts(daemon);
    player_end(daemon);
}

void player_stop_because(struct daemon *daemon, const char *format, ...)
{
    char reason[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    error_set(&daemon->player->stop_reason, ERROR_FAILED, "stopped because %s", reason);
    log_limited(PRIORITY_WARNING, "%s", daemon->player->stop_reason.message);
    player_end(daemon);
}

static void on_stop_after(UNUSED struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct daemon *daemon = timer->data;
    log_limited(PRIORITY_INFO, "stopped after %g s, as stop-after says",
                daemon->settings.stop_after_seconds);
    player_end(daemon);
}

struct player *player_new(struct daemon *daemon)
{
    struct player *player = memory_new(1, sizeof *player);
    ev_init(&player->stop_after, on_stop_after);
    ev_init(&player->stop_check, on_stop_check);
    player->stop_after.data = player->stop_check.data = daemon;
    player->started_at = clock_seconds();
    return player;
}
