#include "daemon/control/events.h"

#include "daemon/control/status.h"
#include "daemon/os/log.h"
#include "daemon/os/systemd.h"

#include <stdlib.h>
#include <string.h>

struct events {
    const struct supervisor *supervisor;
    struct clients *clients;
    bool said_ready;
    const char *said_state;
    struct text said_problem;
    struct text said_status;
};

static void on_setting_changed(void *context, const struct settings *settings, struct key key)
{
    struct text lines = {0};
    settings_print(settings, key, "event ", &lines);
    clients_tell_watchers(((struct events *)context)->clients, lines.data);
    text_free(&lines);
}

static void announce_state(struct events *events)
{
    const char *state = status_state(events->supervisor);
    if (strcmp(state, events->said_state) == 0)
        return;
    char *line = string_printf("event state=%s\n", state);
    clients_tell_watchers(events->clients, line);
    free(line);
    events->said_state = state;
}

static void on_play_changed(void *context, bool play)
{
    struct events *events = context;
    clients_tell_watchers(events->clients, play ? "event play=on\n" : "event play=off\n");
    announce_state(events);
}

static void on_hold_ended(UNUSED void *context, struct caller *caller)
{
    connection_tell_watcher(caller, "event hold=ended\n");
}

static void on_answer(UNUSED void *context, const struct request *request)
{
    connection_answer(request);
}

static bool replace_text(struct text *said, struct text *now)
{
    const bool differs = strcmp(text_string(said), text_string(now)) != 0;
    text_free(said);
    *said = *now;
    return differs;
}

static void on_stepped(void *context)
{
    struct events *events = context;
    const struct supervisor *supervisor = events->supervisor;
    const struct supervisor_report report = supervisor_report(supervisor);
    announce_state(events);
    struct text problem = {0};
    status_problems(supervisor, &problem);
    if (replace_text(&events->said_problem, &problem) && problem.length > 0 && !report.given_up)
        log_limited(PRIORITY_WARNING, "%s", problem.data);
    struct text status = {0};
    status_headline(supervisor, &status);
    if (replace_text(&events->said_status, &status))
        systemd_notify("STATUS=%s", status.data);
    const bool joining = queue_settings(supervisor_queue(supervisor))->server == SERVER_JOIN;
    if (!events->said_ready && (report.view->kind || joining)) {
        events->said_ready = true;
        systemd_notify("READY=1");
    }
    clients_drop_departed(events->clients);
}

struct events *events_new(void)
{
    return memory_new(1, sizeof(struct events));
}

struct core_events events_of_core(struct events *events)
{
    return (struct core_events){events,        on_setting_changed, on_play_changed,
                                on_hold_ended, on_answer,          on_stepped};
}

void events_begin(struct events *events, const struct supervisor *supervisor,
                  struct clients *clients)
{
    events->supervisor = supervisor;
    events->clients = clients;
    events->said_state = status_state(supervisor);
}
