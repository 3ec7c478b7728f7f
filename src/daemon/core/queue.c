#include "daemon/core/queue.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/control/connection.h"
#include "daemon/core/plan.h"
#include "daemon/core/supervisor.h"
#include "daemon/core/transport.h"
#include "daemon/core/validate.h"
#include "daemon/core/worker.h"
#include "daemon/os/log.h"
#include "daemon/os/systemd.h"

#include <stdlib.h>

/* The audio thread cannot wake us, since it makes no system call. */
static const double poll_seconds = 0.001;
static const double patience_seconds = 1;
static const double switch_patience_seconds = 10;

enum phase { PHASE_IDLE, PHASE_WORKING, PHASE_HUSHING, PHASE_SWITCHING };

struct changes {
    struct daemon *daemon;
    struct worker *worker;
    struct request *queue; /* the first is under way, unless the phase is idle */
    struct request *settling;
    enum phase phase;
    struct edit edit;
    unsigned rate_ordered;
    double deadline;
    ev_timer poll;
};

static void begin_next(struct changes *changes);

static void append(struct request **list, struct request *request)
{
    while (*list)
        list = &(*list)->next;
    request->next = NULL;
    *list = request;
}

static void answer(struct request *request, const struct error *error)
{
    if (request->client)
        client_answer(request->client, text_string(&request->reply), error);
    text_free(&request->reply);
    words_free(&request->words);
    free(request);
}

static void start_polling(struct changes *changes)
{
    if (!ev_is_active(&changes->poll))
        ev_timer_again(changes->daemon->loop, &changes->poll);
}

static double soon(const struct daemon *daemon)
{
    return clock_seconds() + patience_seconds + 3 * daemon_period_seconds(daemon);
}

static bool has_settled(const struct daemon *daemon, struct request *request)
{
    if (!daemon_has_cycles(daemon) || clock_seconds() > request->deadline)
        return true;
    const struct mixer_report audio = mixer_report(daemon->mixer);
    if (!request->wired && (int)(daemon->server.wiring_done - request->wiring) >= 0) {
        request->wired = true;
        request->cue = audio.cues_sent;
    }
    return request->wired && (int32_t)(audio.cues_taken - request->cue) >= 0;
}

static void answer_settled(struct changes *changes)
{
    for (struct request **place = &changes->settling; *place;) {
        struct request *request = *place;
        if (has_settled(changes->daemon, request)) {
            *place = request->next;
            answer(request, NULL);
        } else {
            place = &request->next;
        }
    }
}

static void log_request(const struct request *request, const struct error *error)
{
    if (request->words.count == 0 || request->command == COMMAND_PRESETS)
        return;
    struct text line = {0};
    for (size_t i = 0; i < request->words.count; i++) {
        text_add(&line, i ? " " : "");
        words_quote_word(&line, request->words.items[i]);
    }
    if (error)
        log_limited(request->client ? PRIORITY_INFO : PRIORITY_ERROR, "%s: %.200s: not done: %s",
                    request->origin, line.data, error->message);
    else
        log_limited(PRIORITY_INFO, "%s: %s", request->origin, line.data);
    text_free(&line);
}

/* Ends the request under way. */
static void conclude(struct changes *changes, const struct error *error)
{
    struct daemon *daemon = changes->daemon;
    struct request *request = changes->queue;
    changes->queue = request->next;
    changes->phase = PHASE_IDLE;
    daemon->player->hushed = false;
    player_update(daemon);
    log_request(request, error);
    if (request->command == COMMAND_RELOAD)
        systemd_notify("READY=1");
    if (error) {
        answer(request, error);
    } else {
        text_add(&request->reply, text_string(&changes->edit.reply));
        request->wiring = daemon->wiring_ordered;
        request->deadline = soon(daemon);
        append(&changes->settling, request);
        answer_settled(changes);
        start_polling(changes);
    }
    edit_free(&changes->edit);
    monitor_announce(daemon);
    begin_next(changes);
}

static bool rewires(const struct edit *edit)
{
    const struct setting *connect = setting_find("connect");
    bool differs = false;
    for (size_t c = 0; c < edit->before.channels && !differs; c++)
        differs = settings_differ(&edit->before, &edit->after, (struct key){connect, c});
    return differs;
}

static void replace_settings(struct daemon *daemon, struct edit *edit)
{
    struct text events = {0};
    const bool play = daemon->settings.play;
    const struct setting *skipped = setting_find("play");
    for (struct key key = {0}; key_next(&key, edit->after.channels);) {
        if (key.setting != skipped && settings_differ(&edit->before, &edit->after, key))
            settings_print(&edit->after, key, "event ", &events);
    }
    settings_free(&daemon->settings);
    settings_copy(&daemon->settings, &edit->after);
    daemon->settings.play = play;
    if (events.length > 0)
        clients_broadcast(daemon, events.data);
    text_free(&events);
    if (edit->command == COMMAND_RELOAD) {
        settings_free(&daemon->file_settings);
        settings_copy(&daemon->file_settings, &edit->file_settings);
    }
    if (edit->recipe) {
        recipe_release(daemon->recipe);
        daemon->recipe = recipe_retain(edit->recipe);
        daemon->misfit_rate_hz = 0;
    }
}

static void commit(struct changes *changes)
{
    struct daemon *daemon = changes->daemon;
    struct edit *edit = &changes->edit;
    const struct request *request = changes->queue;
    if (edit_stops(edit)) /* first, so that nothing of the new settings is heard */
        player_end(daemon);
    replace_settings(daemon, edit);
    const bool named = settings_was_given(&edit->after, "connect");
    if (named || rewires(edit))
        daemon->wiring_ordered = link_order_wiring(daemon->link, &edit->after.wiring, named);
    const bool holding = request->command == COMMAND_HOLD;
    if (request->may_start && holding)
        client_hold(request->client, edit->lease_seconds);
    else if (request->may_start && edit_starts(edit))
        player_start(daemon, true);
    conclude(changes, NULL);
}

static void after_hush(struct changes *changes)
{
    struct daemon *daemon = changes->daemon;
    if (!changes->edit.changes_rate) {
        commit(changes);
        return;
    }
    const unsigned rate_hz = rules_wanted_rate(&changes->edit.after);
    changes->rate_ordered = link_order_rate(daemon->link, rate_hz, true);
    changes->phase = PHASE_SWITCHING;
    changes->deadline = clock_seconds() + switch_patience_seconds;
    if (!daemon_has_cycles(daemon))
        commit(changes);
}

static void check_switch(struct changes *changes)
{
    struct daemon *daemon = changes->daemon;
    const bool done = daemon->server.rate_done == changes->rate_ordered;
    if (done && !daemon->server.rate_failed) {
        commit(changes);
    } else if (done || clock_seconds() > changes->deadline) {
        const struct error silence = {ERROR_FAILED, "rate: the server did not answer"};
        link_order_rate(daemon->link, rules_wanted_rate(&daemon->settings), !done);
        conclude(changes, done ? &daemon->server.rate_error : &silence);
    }
}

/* New connections must not hear the old sound, nor old ones the new. */
static bool reroutes_new_sound(const struct edit *edit)
{
    if (!rewires(edit))
        return false;
    for (struct key key = {0}; key_next(&key, edit->after.channels);) {
        if (key.setting->type != &type_ports && settings_differ(&edit->before, &edit->after, key))
            return true;
    }
    return false;
}

static bool moves_rate(const struct daemon *daemon, const struct edit *edit)
{
    const struct link_report *server = &daemon->server;
    const unsigned rate_hz = rules_wanted_rate(&edit->after);
    return edit->changes_rate && server->kind &&
           ((rate_hz != RATE_AUTO && rate_hz != server->rate_hz) ||
            (server->kind->holds_rate && rate_hz != edit->before.rate_hz));
}

static void note_misfit(struct daemon *daemon, const struct edit *edit)
{
    daemon->misfit = edit->error;
    daemon->misfit_rate_hz = edit->server_rate_hz;
    if (daemon->settings.play && daemon->server.rate_hz == edit->server_rate_hz)
        player_stop_because(daemon, "the signal does not fit the server's new rate");
}

static void on_worked_out(void *job)
{
    struct changes *changes = job;
    struct daemon *daemon = changes->daemon;
    struct edit *edit = &changes->edit;
    const bool moves = edit->accepted && moves_rate(daemon, edit);
    if (moves && !daemon->server.kind->set_rate)
        edit->accepted = kind_refuse_rate(daemon->server.rate_hz, &edit->error);
    if (!edit->accepted) {
        if (edit->command == COMMAND_FOLLOW)
            note_misfit(daemon, edit);
        conclude(changes, &edit->error);
        return;
    }
    /* After a stop, the fade must end before a new connection is made. */
    const bool fading_out = !daemon->player->voice && !mixer_report(daemon->mixer).silent;
    start_polling(changes);
    if (!moves && !reroutes_new_sound(edit) && !(fading_out && rewires(edit))) {
        after_hush(changes);
        return;
    }
    daemon->player->hushed = true;
    player_update(daemon);
    changes->phase = PHASE_HUSHING;
    changes->deadline = soon(daemon);
}

static void work_out(void *job)
{
    edit_work_out(&((struct changes *)job)->edit);
}

static bool must_follow(const struct daemon *daemon)
{
    const unsigned rate_hz = daemon->server.rate_hz;
    return rate_hz && rate_hz != daemon->recipe->rate_hz &&
           (rate_hz != daemon->misfit_rate_hz || daemon->settings.play);
}

static void begin_next(struct changes *changes)
{
    struct daemon *daemon = changes->daemon;
    if (changes->phase != PHASE_IDLE)
        return;
    if (must_follow(daemon)) {
        struct request *follow = memory_new(1, sizeof *follow);
        *follow = (struct request){.next = changes->queue, .command = COMMAND_FOLLOW};
        changes->queue = follow;
    }
    const struct request *request = changes->queue;
    if (!request)
        return;
    struct edit *edit = &changes->edit;
    edit->command = request->command;
    edit->words = &request->words;
    edit->config_path = daemon->config_path;
    edit->kernel = daemon->kernel;
    edit->server_rate_hz = daemon->server.rate_hz;
    edit->recipe_rate_hz = (unsigned)daemon->recipe->rate_hz;
    settings_copy(&edit->before, &daemon->settings);
    if (request->command == COMMAND_RELOAD) {
        settings_copy(&edit->file_settings, &daemon->file_settings);
        systemd_notify("RELOADING=1\nMONOTONIC_USEC=%.0f", clock_seconds() * 1e6);
    }
    changes->phase = PHASE_WORKING;
    worker_run(changes->worker, changes);
}

static void on_poll(struct ev_loop *loop, ev_timer *poll, UNUSED int events)
{
    struct changes *changes = poll->data;
    const struct daemon *daemon = changes->daemon;
    answer_settled(changes);
    if (changes->phase == PHASE_SWITCHING)
        check_switch(changes);
    else if (changes->phase == PHASE_HUSHING &&
             (mixer_report(daemon->mixer).silent || !daemon_has_cycles(daemon) ||
              clock_seconds() > changes->deadline))
        after_hush(changes);
    if (!changes->settling && changes->phase <= PHASE_WORKING)
        ev_timer_stop(loop, poll);
}

struct changes *changes_new(struct daemon *daemon)
{
    struct changes *changes = memory_new(1, sizeof *changes);
    changes->daemon = daemon;
    changes->worker = worker_new(daemon->loop, work_out, on_worked_out);
    ev_timer_init(&changes->poll, on_poll, 0, poll_seconds);
    changes->poll.data = changes;
    return changes;
}

void changes_submit(struct daemon *daemon, struct request *request)
{
    append(&daemon->changes->queue, request);
    begin_next(daemon->changes);
}

void changes_reload(struct daemon *daemon)
{
    /* One that has not read the file yet serves for this signal too. */
    const struct request *first = daemon->changes->queue;
    for (const struct request *waiting = first; waiting; waiting = waiting->next) {
        if (waiting != first && waiting->command == COMMAND_RELOAD)
            return;
    }
    struct request *request = memory_new(1, sizeof *request);
    *request = (struct request){.origin = "SIGHUP", .command = COMMAND_RELOAD};
    words_add(&request->words, "reload");
    changes_submit(daemon, request);
}

void changes_cancel_starts(struct daemon *daemon)
{
    for (struct request *request = daemon->changes->queue; request; request = request->next)
        request->may_start = false;
}

void changes_review(struct daemon *daemon)
{
    begin_next(daemon->changes);
}

bool changes_worker_is_busy(const struct daemon *daemon)
{
    return worker_is_busy(daemon->changes->worker);
}
