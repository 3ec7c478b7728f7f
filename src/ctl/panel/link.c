#include "ctl/panel/link.h"

#include "base/memory.h"
#include "client/fields.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char hold_request[] = "watch\nhold 2\n";
static const char status_request[] = "get channels\nstatus\n";
static const double status_interval_seconds = 0.1;
static const double longest_meter_interval_seconds = 1.5;
static const double patience_seconds = 1;

enum role { ROLE_STATUS, ROLE_CHANGES, ROLE_HOLD, ROLE_METER };

struct channel {
    struct connection connection;
    size_t owed;    /* replies */
    json_t *fields; /* of those that have come since it last owed none */
};

struct link {
    char *path;
    struct scene *scene;
    struct channel channels[LINK_SOURCES];
    double asked_at; /* for the status */
    double meter_asked_at;
    size_t input;       /* that is chosen, counted from 1 */
    size_t asked_input; /* in the latest request */
    bool deaf;          /* this hissd has no inputs */
};

static const struct channel closed_channel = {.connection = {.fd = -1}};

static bool is_open(const struct channel *channel)
{
    return channel->connection.fd >= 0;
}

static void adopt(struct channel *channel, struct connection connection)
{
    fcntl(connection.fd, F_SETFL, O_NONBLOCK);
    *channel = (struct channel){connection, 0, json_object()};
}

static void close_channel(struct link *link, enum role role)
{
    struct channel *channel = &link->channels[role];
    connection_close(&channel->connection);
    json_decref(channel->fields);
    *channel = closed_channel;
    if (role == ROLE_HOLD)
        link->scene->holding = false;
}

static void lose_contact(struct link *link)
{
    if (link->scene->contact != CONTACT_LOST) /* the notice was about the hissd that has gone */
        text_truncate(&link->scene->notice, 0);
    for (enum role role = 0; role < (enum role)LINK_SOURCES; role++)
        close_channel(link, role);
    json_decref(link->scene->status);
    json_decref(link->scene->meter);
    link->scene->status = link->scene->meter = NULL;
    link->input = 1;
    link->deaf = false;
    link->scene->contact = CONTACT_LOST;
}

/* Connects first if need be. A connection that takes no more is closed. */
static bool send_requests(struct link *link, enum role role, const char *lines)
{
    struct channel *channel = &link->channels[role];
    struct connection fresh;
    if (!is_open(channel) && connection_open(&fresh, link->path, 0) == 0)
        adopt(channel, fresh);
    if (!is_open(channel) || !connection_send(&channel->connection, lines)) {
        close_channel(link, role);
        return false;
    }
    for (const char *end = lines; (end = strchr(end, '\n')) != NULL; end++)
        channel->owed++;
    return true;
}

static void ask_status(struct link *link, double now)
{
    link->asked_at = now;
    if (!send_requests(link, ROLE_STATUS, status_request))
        lose_contact(link);
}

void link_ask_meter(struct link *link, double now)
{
    if (link->deaf || link->channels[ROLE_METER].owed > 0)
        return;
    char request[64];
    snprintf(request, sizeof request, "get inputs\nmeter %zu\n", link->input);
    link->asked_input = link->input;
    link->meter_asked_at = now;
    send_requests(link, ROLE_METER, request);
}

void link_next_input(struct link *link, double now)
{
    if (scene_inputs(link->scene) > 1) {
        link->input = link->input % scene_inputs(link->scene) + 1;
        link_ask_meter(link, now);
    }
}

struct link *link_new(struct connection connection, struct scene *scene, double now)
{
    struct link *link = memory_new(1, sizeof *link);
    *link = (struct link){.path = string_copy(connection.path), .scene = scene, .input = 1};
    for (size_t i = 0; i < LINK_SOURCES; i++)
        link->channels[i] = closed_channel;
    adopt(&link->channels[ROLE_STATUS], connection);
    ask_status(link, now);
    link_ask_meter(link, now);
    return link;
}

void link_free(struct link *link)
{
    for (enum role role = 0; role < (enum role)LINK_SOURCES; role++)
        close_channel(link, role);
    free(link->path);
    free(link);
}

const char *link_path(const struct link *link)
{
    return link->path;
}

void link_sources(const struct link *link, struct pollfd sources[LINK_SOURCES])
{
    for (size_t i = 0; i < LINK_SOURCES; i++)
        sources[i] = (struct pollfd){link->channels[i].connection.fd, POLLIN, 0};
}

static void tell_of_objections(struct scene *scene, const json_t *fields, double now)
{
    const json_t *warnings = json_object_get(fields, "warning");
    struct text joined = {0};
    for (size_t i = 0; i < json_array_size(warnings); i++)
        text_printf(&joined, "%s%s", i ? "; " : "", json_string_value(json_array_get(warnings, i)));
    if (json_object_get(fields, "error"))
        scene_notify(scene, NOTICE_REFUSAL, fields_string(fields, "error"), now);
    else
        scene_notify(scene, NOTICE_WARNING, text_string(&joined), now);
    text_free(&joined);
}

static void take_reading(struct link *link, json_t *fields, double now)
{
    struct scene *scene = link->scene;
    json_decref(scene->meter);
    scene->meter = fields;
    scene->metered_input = link->asked_input;
    scene->metered_at = now;
    link->deaf = scene_inputs(scene) == 0;
    if (link->deaf)
        close_channel(link, ROLE_METER);
}

/* A refusal is out of date once hissd is back, or someone else has started the noise. */
static void take_status(struct scene *scene, json_t *fields)
{
    const bool played = scene_plays(scene);
    json_decref(scene->status);
    scene->status = json_incref(fields);
    const bool started = !played && scene_plays(scene) && !scene->holding;
    if (scene->notice_kind == NOTICE_REFUSAL && (started || scene->contact == CONTACT_LOST))
        text_truncate(&scene->notice, 0);
    scene->contact = CONTACT_GOOD;
}

/* Uses the replies on a channel that owes no more. */
static void settle(struct link *link, enum role role, double now)
{
    struct scene *scene = link->scene;
    json_t *fields = link->channels[role].fields;
    link->channels[role].fields = json_object();
    if (role == ROLE_METER) {
        take_reading(link, fields, now);
        return;
    }
    if (role != ROLE_STATUS || json_object_get(fields, "error"))
        tell_of_objections(scene, fields, now);
    if (role == ROLE_STATUS && json_object_get(fields, "state"))
        take_status(scene, fields);
    else
        link->asked_at = 0; /* so that the result shows at once */
    json_decref(fields);
}

static void take_line(struct link *link, enum role role, const char *line, double now)
{
    struct channel *channel = &link->channels[role];
    const bool refused = string_starts(line, "error ");
    if (refused) {
        const char *message = strstr(line, ": ");
        json_object_set_new(channel->fields, "error", json_string(message ? message + 2 : line));
    }
    if (refused && role == ROLE_HOLD) { /* the hold, or a change that was to come before it */
        settle(link, role, now);
        link_let_go(link);
    } else if (refused || strcmp(line, "ok") == 0) {
        if (channel->owed > 0 && --channel->owed == 0)
            settle(link, role, now);
    } else if (strcmp(line, "event hold=ended") == 0 || strcmp(line, "event play=off") == 0) {
        link_let_go(link);
    } else if (!string_starts(line, "event ")) {
        fields_add_line(channel->fields, line, true);
    }
}

static void read_channel(struct link *link, enum role role, double now)
{
    enum { MOST_LINES = 8192 }; /* so that keys have their turn in a flood of events */
    struct channel *channel = &link->channels[role];
    struct text line = {0};
    enum arrival arrival = ARRIVAL_LINE;
    for (size_t i = 0; i < MOST_LINES && arrival == ARRIVAL_LINE && is_open(channel); i++) {
        arrival = connection_read_line(&channel->connection, 0, &line);
        if (arrival == ARRIVAL_LINE)
            take_line(link, role, text_string(&line), now);
    }
    text_free(&line);
    if (arrival == ARRIVAL_CLOSED && role == ROLE_STATUS)
        lose_contact(link);
    else if (arrival == ARRIVAL_CLOSED)
        close_channel(link, role);
}

void link_step(struct link *link, double now)
{
    for (enum role role = 0; role < (enum role)LINK_SOURCES; role++)
        read_channel(link, role, now);
    const bool waiting = link->channels[ROLE_STATUS].owed > 0;
    if (!waiting && now >= link->asked_at + status_interval_seconds)
        ask_status(link, now);
    else if (waiting && now >= link->asked_at + patience_seconds)
        link->scene->contact = CONTACT_LATE;
    if (now >= link->meter_asked_at + longest_meter_interval_seconds)
        link_ask_meter(link, now);
}

static bool send_change(struct link *link, const char *lines, double now)
{
    const bool sent = send_requests(link, ROLE_CHANGES, lines);
    if (!sent)
        scene_notify(link->scene, NOTICE_REFUSAL, "hissd cannot be reached", now);
    return sent;
}

void link_change(struct link *link, const char *request, double now)
{
    send_change(link, request, now);
}

bool link_is_behind(const struct link *link)
{
    return link->channels[ROLE_CHANGES].owed > 0 || link->channels[ROLE_HOLD].owed > 0;
}

/* The hold follows the changes down their connection, so that it cannot overtake them. */
void link_hold(struct link *link, double now)
{
    link_let_go(link);
    if (!send_change(link, hold_request, now))
        return;
    link->channels[ROLE_HOLD] = link->channels[ROLE_CHANGES];
    link->channels[ROLE_CHANGES] = closed_channel;
    link->scene->holding = true;
}

void link_renew(struct link *link)
{
    struct channel *channel = &link->channels[ROLE_HOLD];
    if (is_open(channel) && !connection_send(&channel->connection, "\n"))
        link_let_go(link);
}

void link_let_go(struct link *link)
{
    close_channel(link, ROLE_HOLD);
}

void link_stop(struct link *link)
{
    if (link->scene->holding) /* or hissd might give its closing as the reason */
        send_requests(link, ROLE_HOLD, "off\n");
    if (!send_requests(link, ROLE_STATUS, "off\n"))
        send_requests(link, ROLE_STATUS, "off\n"); /* on a new connection */
    link_let_go(link);
}
