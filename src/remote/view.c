#include "remote/view.h"

#include "base/clock.h"
#include "base/memory.h"
#include "client/fields.h"
#include "remote/link.h"
#include "settings/settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double wanted_interval_seconds = 0.1;
static const double idle_interval_seconds = 1;
static const double presets_interval_seconds = 2;
static const double wanted_seconds = 3;
static const double patience_seconds = 1;

struct view {
    const char *socket_path;
    void (*changed)(void *owner);
    void *owner;
    struct link status;
    struct link presets; /* apart, since that reply waits for a disk */
    ev_timer timer;
    double wanted_at;
    double asked_at;
    double presets_asked_at;
    size_t input; /* to show, counted from 1; 0 for none */
    json_t *preset_names;
    json_t *state;
    char *text;
};

static void publish(struct view *view, json_t *state)
{
    json_decref(view->state);
    free(view->text);
    view->state = state;
    view->text = json_dumps(state, JSON_COMPACT | JSON_REAL_PRECISION(6));
    view->changed(view->owner);
}

static void publish_lost(struct view *view, const char *cause)
{
    publish(view, json_pack("{s:s, s:s}", "state", "lost", "problem", cause));
}

static struct output_set output_set_of(const json_t *fields, const char *name)
{
    struct settings scratch = {.channels = MAX_CHANNELS};
    struct error error;
    setting_assign((struct key){setting_find("outputs"), 0}, &scratch,
                   &(struct assignment){.value = fields_string(fields, name)}, &error);
    return scratch.outputs;
}

static json_t *list_outputs(const json_t *fields)
{
    const struct output_set chosen = output_set_of(fields, "outputs");
    const struct output_set reference = output_set_of(fields, "reference");
    json_t *list = json_array();
    for (size_t c = 0; c < size_min(MAX_CHANNELS, (size_t)fields_number(fields, "channels")); c++)
        json_array_append_new(
            list, json_pack("{s:O*, s:b, s:b, s:b}", "name", fields_numbered(fields, "name", c + 1),
                            "chosen", output_set_has(&chosen, c), "reference",
                            output_set_has(&reference, c), "connected",
                            json_array_size(fields_numbered(fields, "feeds", c + 1)) > 0));
    return list;
}

static json_t *list_signals(void)
{
    json_t *list = json_array();
    for (size_t i = 0; signal_names[i]; i++)
        json_array_append_new(list, json_string(signal_names[i]));
    return list;
}

static json_t *read_meter(const json_t *fields, size_t input)
{
    if (!fields_numbered(fields, "unit", input))
        return NULL;
    return json_pack("{s:I, s:O, s:O?, s:O?, s:O?}", "input", (json_int_t)input, "unit",
                     fields_numbered(fields, "unit", input), "lcs",
                     fields_numbered(fields, "lcs", input), "las",
                     fields_numbered(fields, "las", input), "bands",
                     fields_numbered(fields, "bands-slow", input));
}

/* The first that is calibrated, else the first with a source, else the first. */
static size_t choose_input(const json_t *fields)
{
    const size_t inputs = (size_t)fields_number(fields, "inputs");
    static const char *const marks[] = {"full-scale", "source"};
    for (size_t m = 0; m < COUNT(marks); m++) {
        for (size_t input = 1; input <= inputs; input++) {
            if (fields_numbered(fields, marks[m], input))
                return input;
        }
    }
    return inputs > 0;
}

static void on_answer(void *owner, struct link *link, json_t *fields)
{
    static const char *const passed[] = {"state", "play",    "level",   "max-level", "signal",
                                         "sound", "outputs", "problem", "stopped"};
    struct view *view = owner;
    if (link == &view->presets) {
        json_decref(view->preset_names);
        view->preset_names = json_incref(json_object_get(fields, "preset"));
        link_close(link);
        return;
    }
    json_t *state = json_pack("{s:o, s:o, s:O*, s:o*}", "channels", list_outputs(fields), "signals",
                              list_signals(), "presets", view->preset_names, "meter",
                              read_meter(fields, view->input));
    for (size_t i = 0; i < COUNT(passed); i++)
        json_object_set(state, passed[i], json_object_get(fields, passed[i]));
    char *busy = fields_busy(fields);
    if (*busy)
        json_object_set_new(state, "busy", json_string(busy));
    free(busy);
    view->input = choose_input(fields);
    publish(view, state);
}

static void on_end(void *owner, struct link *link)
{
    struct view *view = owner;
    if (link == &view->status)
        publish_lost(view, "hissd has closed the connection");
}

void view_refresh(struct view *view)
{
    const double now = clock_seconds();
    struct error error;
    if (view->status.owed > 0) {
        if (now > view->asked_at + patience_seconds)
            publish_lost(view, "hissd does not answer");
        return;
    }
    view->asked_at = now;
    if (!link_is_open(&view->status) && !link_open(&view->status, view->socket_path, &error)) {
        publish_lost(view, error.message);
        return;
    }
    char request[96];
    snprintf(request, sizeof request,
             view->input ? "get channels signal max-level\nstatus\nmeter %zu\n"
                         : "get channels signal max-level\nstatus\n",
             view->input);
    link_ask(&view->status, request);
    if (now < view->wanted_at + wanted_seconds && !link_is_open(&view->presets) &&
        now > view->presets_asked_at + presets_interval_seconds &&
        link_open(&view->presets, view->socket_path, &error)) {
        view->presets_asked_at = now;
        link_ask(&view->presets, "presets\n");
    }
}

static void on_timer(struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct view *view = timer->data;
    const bool wanted = clock_seconds() < view->wanted_at + wanted_seconds;
    timer->repeat = wanted ? wanted_interval_seconds : idle_interval_seconds;
    ev_timer_again(loop, timer);
    view_refresh(view);
}

struct view *view_new(const char *socket_path, void (*changed)(void *owner), void *owner)
{
    static const struct link_events events = {on_answer, on_end};
    struct view *view = memory_new(1, sizeof *view);
    *view = (struct view){socket_path, changed, owner, .wanted_at = clock_seconds()};
    link_init(&view->status, &events, view);
    link_init(&view->presets, &events, view);
    view->state = json_pack("{s:s}", "state", "lost");
    view->text = json_dumps(view->state, JSON_COMPACT);
    ev_timer_init(&view->timer, on_timer, 0, 0);
    view->timer.data = view;
    ev_timer_start(EV_DEFAULT, &view->timer);
    return view;
}

void view_want(struct view *view)
{
    view->wanted_at = clock_seconds();
    if (view->timer.repeat == idle_interval_seconds)
        on_timer(EV_DEFAULT, &view->timer, EV_TIMER);
}

const json_t *view_state(const struct view *view)
{
    return view->state;
}

const char *view_state_text(const struct view *view)
{
    return view->text;
}
