#include "daemon/jack/session.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/jack/client.h"
#include "daemon/jack/connections.h"
#include "daemon/jack/patchbay.h"
#include "daemon/os/log.h"
#include "daemon/os/thread.h"

#include <math.h>
#include <semaphore.h>
#include <string.h>

static const double retry_seconds = 0.5;
static const double opening_patience_seconds = 4;

struct orders {
    bool allowed;
    bool closing;
    struct wiring wiring;
    struct naming named;
    unsigned wiring_serial;
    unsigned permitted;
    unsigned rate_hz;
    unsigned rate_serial;
};

/* The outputs, or the inputs. */
struct side {
    struct graph graph;
    struct connections *connections;
};

struct session {
    struct session_setup setup;
    struct settings settings;
    struct server_access access;
    struct client client;
    sem_t wake;
    _Atomic double opening_since;

    /* Never held across a call into libjack. */
    pthread_mutex_t lock;
    struct orders orders;
    struct server_view published;
    bool unread;

    /* The session thread's. */
    struct server_view view;
    struct side sides[2];
    size_t side_count;
    unsigned proposal;
    struct client_news news;
    unsigned wiring_serial;
    unsigned held_hz;
    double look_at; /* when to read the graph, or to attach, unless woken sooner */
};

static void on_news(void *context)
{
    struct session *session = context;
    sem_post(&session->wake);
    ev_async_send(session->setup.loop, session->setup.changed);
}

/* The survey goes with it, so each one is published once. */
static void publish(struct session *session)
{
    session->view.survey.order = session->wiring_serial;
    pthread_mutex_lock(&session->lock);
    survey_free(&session->published.survey);
    session->published = session->view;
    session->unread = true;
    pthread_mutex_unlock(&session->lock);
    session->view.survey = (struct survey){0};
    ev_async_send(session->setup.loop, session->setup.changed);
}

static void tell_connections(struct session *session, void (*tell)(struct connections *, double))
{
    for (size_t i = 0; i < session->side_count; i++)
        tell(session->sides[i].connections, clock_seconds());
}

static void forget_removed_ports(struct graph *graph, const struct client_news *news)
{
    if (news->removed_count > MAX_REMOVED_PORTS)
        graph_forget_all(graph);
    for (size_t i = 0; i < size_min(news->removed_count, MAX_REMOVED_PORTS); i++)
        graph_forget_port(graph, news->removed[i]);
}

/* Reads the graph, after all that the callbacks have told of it. */
static void read_graph(struct session *session)
{
    const struct client_news *news = &session->news;
    const bool was_freewheeling = news->freewheeling;
    client_take_news(&session->client, &session->news);
    for (size_t i = 0; i < session->side_count; i++)
        forget_removed_ports(&session->sides[i].graph, news);
    if (news->freewheel_ended) {
        tell_connections(session, connections_end_freewheel);
        client_await_cycle(&session->client, 0); /* the restored links show only after one */
    }
    if (news->freewheeling && (!was_freewheeling || news->freewheel_ended))
        tell_connections(session, connections_begin_freewheel);
    for (size_t i = 0; i < session->side_count; i++)
        graph_read(&session->sides[i].graph, session->client.handle);
}

/* Returns the seconds until the graph should be read again. A source makes no sound by itself. */
static double update_connections(struct session *session, unsigned permitted, bool silent,
                                 double period_seconds)
{
    struct survey *survey = &session->view.survey;
    double wait_seconds = HUGE_VAL;
    survey_free(survey);
    survey->settled = true;
    for (const struct side *side = session->sides; side < session->sides + session->side_count;
         side++) {
        const struct leave_to_connect leave = {permitted, silent || side->graph.of_inputs};
        wait_seconds = fmin(wait_seconds,
                            connections_update(side->connections, leave, period_seconds, survey));
    }
    return wait_seconds;
}

/* While the mixer is interrupted nothing can sound, so the wiring is finished before it is told. */
static void tend_wires(struct session *session, unsigned permitted)
{
    const struct client *client = &session->client;
    struct survey *survey = &session->view.survey;
    while (client_is_alive(client)) {
        read_graph(session);
        const bool silent = session->news.epoch != session->view.epoch;
        const double period_seconds =
            client->buffer_frames / fmax(MIN_RATE, client->process->rate_hz);
        double wait_seconds = update_connections(session, permitted, silent, period_seconds);
        if (session->news.graph_changed) /* JACK2 tells of a change a cycle before it shows */
            wait_seconds = fmin(wait_seconds, 0.05 + 2 * period_seconds);
        session->look_at = clock_seconds() + wait_seconds;
        if (!silent || survey->settled || survey->doubt.message[0]) {
            session->view.epoch = session->news.epoch;
            graph_list(&session->sides[0].graph, JackPortIsInput, &survey->sinks);
            graph_list(&session->sides[0].graph, JackPortIsOutput, &survey->sources);
            return;
        }
        clock_sleep(0.002);
    }
}

/* Only a PipeWire that is still running keeps the numbers of its ports. */
static void close_client(struct session *session, bool reopening)
{
    const bool ports_stay = reopening && session->setup.on_pipewire && !session->client.dead;
    client_close(&session->client);
    session->news.freewheeling = false;
    tell_connections(session, connections_detach);
    for (size_t i = 0; !ports_stay && i < session->side_count; i++)
        graph_forget_all(&session->sides[i].graph);
}

/* False if the server refused. Else it may still have settled on another rate. */
static bool ask_for_rate(struct session *session, const struct server_kind *kind, unsigned rate_hz,
                         struct error *error)
{
    struct rate_switch change = {rate_hz, session->client.process->rate_hz, false};
    const bool accepted = kind->set_rate(&session->access, &change, error);
    if (change.reopen) {
        close_client(session, true);
        client_open(&session->client, &session->view.problem);
    }
    return accepted;
}

static bool reach_rate(struct session *session, const struct server_kind *kind, unsigned rate_hz,
                       struct error *error)
{
    const unsigned present_hz = session->client.process->rate_hz;
    if (!ask_for_rate(session, kind, rate_hz, error))
        return false;
    const struct process *process = session->client.process;
    const uint32_t cycles = mixer_report(process->mixer).cycles;
    if (client_await_cycle(&session->client, rate_hz))
        return true;
    if (mixer_report(process->mixer).cycles == cycles)
        error_set(error, ERROR_FAILED, "it ran no cycle afterwards");
    else
        error_set(error, ERROR_FAILED, "it came up at %u Hz instead%s", process->rate_hz,
                  kind->holds_rate ? "; is clock.force-rate set?" : "");
    struct error ignored;
    ask_for_rate(session, kind, kind->holds_rate ? session->held_hz : present_hz, &ignored);
    return false;
}

static bool switch_rate(struct session *session, const struct server_kind *kind, unsigned rate_hz,
                        struct error *error)
{
    struct client *client = &session->client;
    const bool there = rate_hz == RATE_AUTO || rate_hz == client->process->rate_hz;
    if (there && (!kind->holds_rate || rate_hz == session->held_hz))
        return true;
    if (!kind->set_rate)
        return kind_refuse_rate(client->process->rate_hz, error);
    struct patchbay patchbay = {0};
    client_interrupt(client);
    tend_wires(session, 0); /* so that no link on its way out is saved */
    tell_connections(session, connections_note_pulls);
    if (client_is_alive(client))
        patchbay = patchbay_save(&session->sides[0].graph);
    client_interrupt(client);
    const bool switched = reach_rate(session, kind, rate_hz, error);
    if (switched) {
        session->held_hz = rate_hz;
    } else {
        error_prefix(error, "rate: the server could not switch to %u Hz", rate_hz);
        client_await_cycle(client, 0);
    }
    if (client_is_alive(client)) {
        read_graph(session);
        patchbay_restore(&patchbay, &session->sides[0].graph);
    }
    patchbay_free(&patchbay);
    tell_connections(session, connections_expect_loss);
    return switched;
}

static void attach(struct session *session, unsigned rate_hz)
{
    session->opening_since = clock_seconds();
    const bool opened = client_open(&session->client, &session->view.problem);
    session->opening_since = 0;
    if (!opened)
        return;
    session->view.problem.message[0] = '\0';
    const struct server_kind *kind = kind_recognise(&session->access);
    client_await_cycle(&session->client, 0); /* only then is PipeWire's rate known */
    struct error error;
    if (!switch_rate(session, kind, rate_hz, &error))
        log_line(PRIORITY_WARNING, "%s", error.message);
    session->view.kind = kind;
    session->view.attachments++;
}

static void detach_if_dead(struct session *session)
{
    if (!session->view.kind || client_is_alive(&session->client))
        return;
    session->view.kind = NULL;
    survey_free(&session->view.survey);
    publish(session);
    close_client(session, false);
}

static struct orders take_orders(struct session *session)
{
    pthread_mutex_lock(&session->lock);
    const struct orders orders = session->orders;
    session->orders.wiring = (struct wiring){0};
    session->orders.named = (struct naming){0};
    pthread_mutex_unlock(&session->lock);
    return orders;
}

static void carry_out(struct session *session, const struct orders *orders)
{
    struct server_view *view = &session->view;
    detach_if_dead(session);
    for (size_t i = 0; orders->wiring_serial != session->wiring_serial && i < session->side_count;
         i++)
        connections_order(session->sides[i].connections, &orders->wiring, &orders->named,
                          clock_seconds());
    session->wiring_serial = orders->wiring_serial;
    if (orders->rate_serial != view->rate_done)
        view->rate_failed =
            view->kind && !switch_rate(session, view->kind, orders->rate_hz, &view->rate_error);
    else if (!view->kind && orders->allowed)
        attach(session, orders->rate_hz);
    tend_wires(session, orders->permitted);
    detach_if_dead(session);
    if (!view->kind)
        session->look_at = clock_seconds() + retry_seconds;
    view->rate_done = orders->rate_serial;
}

static void await_news(struct session *session)
{
    if (isfinite(session->look_at)) {
        const struct timespec deadline = clock_span(session->look_at);
        sem_clockwait(&session->wake, CLOCK_MONOTONIC, &deadline);
    } else {
        sem_wait(&session->wake);
    }
    while (sem_trywait(&session->wake) == 0)
        ;
}

static void *run(void *argument)
{
    struct session *session = argument;
    while (!session->view.closed) {
        await_news(session);
        struct orders orders = take_orders(session);
        if (orders.closing)
            client_close(&session->client);
        else
            carry_out(session, &orders);
        wiring_free(&orders.wiring);
        wiring_free(&orders.named.wires);
        session->view.closed = orders.closing;
        publish(session);
    }
    return NULL;
}

struct session *session_new(const struct session_setup *setup)
{
    struct session *session = memory_new(1, sizeof *session);
    struct client *client = &session->client;
    session->setup = *setup;
    settings_copy(&session->settings, setup->settings);
    client->settings = &session->settings;
    client->on_pipewire = setup->on_pipewire;
    client->wake = on_news;
    client->context = session;
    client->process = footprint_allocate(sizeof *client->process);
    client->process->mixer = setup->mixer;
    client->process->taps = setup->taps;
    client->process->channels = session->settings.channels;
    client->process->inputs = session->settings.inputs;
    session->access =
        (struct server_access){session->settings.server_name, setup->helper_fd, &client->dead};
    session->side_count = session->settings.inputs > 0 ? 2 : 1;
    for (size_t i = 0; i < session->side_count; i++) {
        struct side *side = &session->sides[i];
        side->graph = (struct graph){.of_inputs = i == 1,
                                     .on_pipewire = setup->on_pipewire,
                                     .server_name = session->settings.server_name,
                                     .process = client->process};
        side->connections = connections_new(&side->graph, &session->proposal);
    }
    sem_init(&session->wake, 0, 0);
    pthread_mutex_init(&session->lock, NULL);
    pthread_mutex_init(&client->lock, NULL);
    pthread_detach(thread_start("session", run, session));
    return session;
}

void session_read(struct session *session, struct server_view *view)
{
    const struct client *client = &session->client;
    pthread_mutex_lock(&session->lock);
    if (session->unread) {
        survey_free(&view->survey);
        memcpy(view, &session->published, offsetof(struct server_view, wiring_ordered));
        session->published.survey = (struct survey){0};
        session->unread = false;
    }
    pthread_mutex_unlock(&session->lock);
    if (client->dead) { /* the session thread may be too busy to say so */
        view->kind = NULL;
        survey_free(&view->survey);
    }
    view->rate_hz = view->kind ? client->process->rate_hz : 0;
    view->buffer_frames = view->kind ? client->buffer_frames : 0;
    view->xruns = client->xruns;
    const double since = session->opening_since;
    view->unanswered = since > 0 && clock_seconds() - since > opening_patience_seconds;
    if (view->unanswered)
        error_set(&view->problem, ERROR_FAILED, "server \"%s\" does not answer",
                  session->settings.server_name);
}

static struct orders *begin_order(struct session *session)
{
    pthread_mutex_lock(&session->lock);
    return &session->orders;
}

static unsigned end_order(struct session *session, unsigned serial)
{
    pthread_mutex_unlock(&session->lock);
    sem_post(&session->wake);
    return serial;
}

void session_allow(struct session *session, bool allowed)
{
    begin_order(session)->allowed = allowed;
    end_order(session, 0);
}

unsigned session_order_wiring(struct session *session, const struct settings *settings,
                              const struct naming *named)
{
    struct orders *orders = begin_order(session);
    wiring_free(&orders->wiring);
    orders->wiring = settings_all_wires(settings);
    for (const struct wire *wire = named->wires.wires;
         wire < named->wires.wires + named->wires.count; wire++)
        naming_add(&orders->named, wire, named->read_at[wire->output]);
    return end_order(session, ++orders->wiring_serial);
}

void session_permit(struct session *session, unsigned proposal)
{
    begin_order(session)->permitted = proposal;
    end_order(session, 0);
}

unsigned session_order_rate(struct session *session, unsigned rate_hz, bool now)
{
    struct orders *orders = begin_order(session);
    orders->rate_hz = rate_hz;
    orders->rate_serial += now;
    return end_order(session, orders->rate_serial);
}

void session_close(struct session *session)
{
    begin_order(session)->closing = true;
    end_order(session, 0);
}
