#include "daemon/jack/session.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/jack/connections.h"
#include "daemon/jack/diagnosis.h"
#include "daemon/os/log.h"
#include "daemon/os/thread.h"

#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const double retry_seconds = 0.5;
static const double farewell_patience_seconds = 0.75;
static const double opening_patience_seconds = 4;
static const double rate_patience_seconds = 1.5;

enum { MAX_CHANGED_PORTS = 4096 };

struct orders {
    bool allowed;
    bool closing;
    struct wiring wiring;
    unsigned wiring_serial;
    bool renew;
    unsigned rate_hz;
    unsigned rate_serial;
    struct words changed_ports;
};

struct link {
    struct link_setup setup;
    struct settings settings;
    struct server_access access;
    sem_t wake;

    /* Never held across a call into libjack. */
    pthread_mutex_t lock;
    struct orders orders;
    struct link_report published;

    /* Set by libjack's callbacks. */
    struct process audio;
    _Atomic unsigned buffer_frames;
    _Atomic unsigned xruns;
    _Atomic bool dead;
    _Atomic pid_t shutdown_thread; /* the one that reported the death */

    _Atomic double opening_since;

    /* The link thread's. */
    jack_client_t *_Atomic client; /* the callbacks read it too */
    struct patch patch;
    struct link_report report;
    unsigned held_hz;
};

static void ignore_message(UNUSED const char *message)
{
}

static void on_shutdown(void *argument)
{
    struct link *link = argument;
    link->shutdown_thread = gettid();
    link->dead = true;
    sem_post(&link->wake);
    ev_async_send(link->setup.loop, link->setup.changed);
}

static int on_rate(jack_nframes_t rate_hz, void *argument)
{
    struct link *link = argument;
    link->audio.rate_hz = rate_hz;
    ev_async_send(link->setup.loop, link->setup.changed);
    return 0;
}

static int on_buffer_size(jack_nframes_t frames, void *argument)
{
    ((struct link *)argument)->buffer_frames = frames;
    return 0;
}

static int on_xrun(void *argument)
{
    ((struct link *)argument)->xruns++;
    return 0;
}

static void on_port(jack_port_id_t id, UNUSED int registered, void *argument)
{
    struct link *link = argument;
    const jack_port_t *port = jack_port_by_id(link->client, id);
    const char *name = port ? jack_port_name(port) : NULL;
    pthread_mutex_lock(&link->lock);
    if (name && link->orders.changed_ports.count < MAX_CHANGED_PORTS)
        words_add(&link->orders.changed_ports, name);
    pthread_mutex_unlock(&link->lock);
    sem_post(&link->wake);
}

static void on_connect(UNUSED jack_port_id_t source, UNUSED jack_port_id_t target,
                       UNUSED int connected, void *argument)
{
    sem_post(&((struct link *)argument)->wake);
}

static void publish(struct link *link)
{
    pthread_mutex_lock(&link->lock);
    link->published = link->report;
    pthread_mutex_unlock(&link->lock);
    ev_async_send(link->setup.loop, link->setup.changed);
}

/*
 * A JACK2 server that is told to end goes on sending notifications after the shutdown callback.
 * Closing cancels the thread that handles them, and if that holds libjack's mutex just then, the
 * close waits for ever. The thread ends by itself once the server has gone.
 */
static void await_shutdown_thread(const struct link *link)
{
    const double deadline = clock_seconds() + farewell_patience_seconds;
    while (tgkill(getpid(), link->shutdown_thread, 0) == 0 && clock_seconds() < deadline)
        clock_sleep(0.002);
}

static void close_client(struct link *link)
{
    if (link->client && link->dead)
        await_shutdown_thread(link);
    if (link->client)
        jack_client_close(link->client);
    link->client = NULL;
}

static bool register_ports(struct link *link, struct error *error)
{
    for (size_t c = 0; c < link->audio.channels; c++) {
        char name[32];
        snprintf(name, sizeof name, "out_%zu", c + 1);
        link->audio.ports[c] = jack_port_register(link->client, name, JACK_DEFAULT_AUDIO_TYPE,
                                                  JackPortIsOutput | JackPortIsTerminal, 0);
        if (!link->audio.ports[c])
            return FAIL(error, ERROR_FAILED,
                        "the server has room for %zu more ports, not %zu; lower channels, or raise "
                        "its port limit",
                        c, link->audio.channels);
    }
    return true;
}

static bool open_client(struct link *link, struct error *error)
{
    const struct settings *settings = &link->settings;
    const bool named = strcmp(settings->server_name, "default") != 0;
    jack_status_t status = JackServerFailed;
    link->dead = false;
    /*
     * Even with no server, JACK2's open joins or makes the metadata database. If a server makes or
     * removes that at the same moment, one of the two sleeps for 3 s or fails and leaks it.
     */
    if (link->setup.on_pipewire || !jack2_is_absent(settings->server_name))
        link->client =
            jack_client_open(settings->client_name,
                             JackNoStartServer | JackUseExactName | (named ? JackServerName : 0),
                             &status, settings->server_name);
    if (!link->client) {
        diagnose_open(settings, link->setup.on_pipewire, status, error);
        return false;
    }
    link->audio.rate_hz = jack_get_sample_rate(link->client);
    link->buffer_frames = jack_get_buffer_size(link->client);
    jack_on_shutdown(link->client, on_shutdown, link);
    jack_set_process_callback(link->client, process_cycle, &link->audio);
    jack_set_sample_rate_callback(link->client, on_rate, link);
    jack_set_buffer_size_callback(link->client, on_buffer_size, link);
    jack_set_xrun_callback(link->client, on_xrun, link);
    jack_set_port_registration_callback(link->client, on_port, link);
    jack_set_port_connect_callback(link->client, on_connect, link);
    if (register_ports(link, error) &&
        (jack_activate(link->client) == 0 ||
         FAIL(error, ERROR_FAILED, "the server did not activate hissd")))
        return true;
    close_client(link);
    return false;
}

/* Waits for a whole cycle at that rate, or with 0 at any. */
static bool await_cycle(struct link *link, unsigned rate_hz)
{
    const double period = (double)link->buffer_frames / MIN_RATE;
    const double deadline = clock_seconds() + rate_patience_seconds + period;
    uint32_t before = mixer_report(link->audio.mixer).cycles;
    while (link->client && !link->dead && clock_seconds() < deadline) {
        const uint32_t cycles = mixer_report(link->audio.mixer).cycles;
        if (rate_hz && link->audio.rate_hz != rate_hz)
            before = cycles;
        else if (cycles != before)
            return true;
        clock_sleep(0.002);
    }
    return false;
}

/* False if the server refused. Else it may still have settled on another rate. */
static bool ask_for_rate(struct link *link, const struct server_kind *kind, unsigned rate_hz,
                         struct error *error)
{
    struct rate_switch change = {rate_hz, link->audio.rate_hz, false};
    const bool accepted = kind->set_rate(&link->access, &change, error);
    if (change.reopen) {
        close_client(link);
        open_client(link, &link->report.problem);
    }
    return accepted;
}

static bool switch_rate(struct link *link, const struct server_kind *kind, unsigned rate_hz,
                        struct error *error)
{
    const unsigned present_hz = link->audio.rate_hz;
    const bool there = rate_hz == RATE_AUTO || rate_hz == present_hz;
    if (there && (!kind->holds_rate || rate_hz == link->held_hz))
        return true;
    if (!kind->set_rate)
        return kind_refuse_rate(present_hz, error);
    struct words pairs = patch_remember_all(link->client);
    bool switched = ask_for_rate(link, kind, rate_hz, error);
    if (switched && !await_cycle(link, rate_hz)) {
        switched = FAIL(error, ERROR_FAILED, "it came up at %u Hz instead%s", link->audio.rate_hz,
                        kind->holds_rate ? "; is clock.force-rate set?" : "");
        struct error ignored;
        ask_for_rate(link, kind, kind->holds_rate ? link->held_hz : present_hz, &ignored);
    }
    if (switched)
        link->held_hz = rate_hz;
    else
        error_prefix(error, "rate: the server could not switch to %u Hz", rate_hz);
    if (link->client && !link->dead)
        patch_restore_all(link->client, &pairs);
    if (!switched)
        await_cycle(link, 0);
    words_free(&pairs);
    return switched;
}

static void attach(struct link *link, unsigned rate_hz)
{
    link->opening_since = clock_seconds();
    const bool opened = open_client(link, &link->report.problem);
    link->opening_since = 0;
    if (!opened)
        return;
    const struct server_kind *kind = kind_recognise(&link->access);
    await_cycle(link, 0); /* only then is PipeWire's rate known */
    struct error error;
    if (!switch_rate(link, kind, rate_hz, &error))
        log_line(PRIORITY_WARNING, "%s", error.message);
    patch_renew(&link->patch, NULL);
    link->report.kind = kind;
    link->report.session++;
}

static void detach(struct link *link)
{
    link->report.kind = NULL;
    link->report.links = link->report.missing_ports = 0;
    link->report.problem.message[0] = '\0';
    publish(link);
    close_client(link);
}

static struct orders take_orders(struct link *link)
{
    pthread_mutex_lock(&link->lock);
    const struct orders orders = link->orders;
    link->orders.wiring = (struct wiring){0};
    link->orders.changed_ports = (struct words){0};
    link->orders.renew = false;
    pthread_mutex_unlock(&link->lock);
    return orders;
}

static void carry_out(struct link *link, struct orders *orders)
{
    struct link_report *report = &link->report;
    if (report->kind && link->dead)
        detach(link);
    if (orders->wiring_serial != report->wiring_done)
        patch_replace(&link->patch, orders->wiring, link->client, &link->audio);
    if (orders->renew)
        patch_renew(&link->patch, NULL);
    for (size_t i = 0; i < orders->changed_ports.count; i++)
        patch_renew(&link->patch, orders->changed_ports.items[i]);
    words_free(&orders->changed_ports);
    if (orders->rate_serial != report->rate_done)
        report->rate_failed =
            report->kind && !switch_rate(link, report->kind, orders->rate_hz, &report->rate_error);
    else if (!report->kind && orders->allowed)
        attach(link, orders->rate_hz);
    if (report->kind && (link->dead || !link->client))
        detach(link);
    if (report->kind) {
        struct patch_survey survey;
        patch_apply(&link->patch, link->client, &link->audio, &survey);
        report->links = survey.links;
        report->missing_ports = survey.missing;
        report->problem = survey.problem;
    }
    report->wiring_done = orders->wiring_serial;
    report->rate_done = orders->rate_serial;
}

static void await_news(struct link *link)
{
    if (link->report.kind && !link->report.problem.message[0] && link->patch.pulled_since == 0) {
        sem_wait(&link->wake);
    } else {
        const double deadline = clock_seconds() + retry_seconds;
        const time_t whole = (time_t)deadline;
        sem_clockwait(&link->wake, CLOCK_MONOTONIC,
                      &(struct timespec){whole, (long)((deadline - (double)whole) * 1e9)});
    }
    while (sem_trywait(&link->wake) == 0)
        ;
}

static void *run(void *argument)
{
    struct link *link = argument;
    jack_set_error_function(ignore_message);
    jack_set_info_function(ignore_message);
    struct orders orders;
    while (orders = take_orders(link), !orders.closing) {
        carry_out(link, &orders);
        publish(link);
        await_news(link);
    }
    wiring_free(&orders.wiring);
    words_free(&orders.changed_ports);
    close_client(link);
    link->report.closed = true;
    publish(link);
    return NULL;
}

struct link *link_new(const struct link_setup *setup)
{
    struct link *link = memory_new(1, sizeof *link);
    link->setup = *setup;
    settings_copy(&link->settings, setup->settings);
    link->access =
        (struct server_access){link->settings.server_name, setup->helper_fd, &link->dead};
    link->audio.mixer = setup->mixer;
    link->audio.channels = link->settings.channels;
    sem_init(&link->wake, 0, 0);
    pthread_mutex_init(&link->lock, NULL);
    pthread_detach(thread_start("link", run, link));
    return link;
}

struct link_report link_report(struct link *link)
{
    pthread_mutex_lock(&link->lock);
    struct link_report report = link->published;
    pthread_mutex_unlock(&link->lock);
    if (link->dead) { /* the link thread may be too busy to say so */
        report.kind = NULL;
        report.links = 0;
    }
    report.rate_hz = report.kind ? link->audio.rate_hz : 0;
    report.buffer_frames = report.kind ? link->buffer_frames : 0;
    report.xruns = link->xruns;
    const double since = link->opening_since;
    report.unanswered = since > 0 && clock_seconds() - since > opening_patience_seconds;
    if (report.unanswered)
        error_set(&report.problem, ERROR_FAILED, "server \"%s\" does not answer",
                  link->settings.server_name);
    return report;
}

static struct orders *begin_order(struct link *link)
{
    pthread_mutex_lock(&link->lock);
    return &link->orders;
}

static unsigned end_order(struct link *link, unsigned serial)
{
    pthread_mutex_unlock(&link->lock);
    sem_post(&link->wake);
    return serial;
}

void link_allow(struct link *link, bool allowed)
{
    begin_order(link)->allowed = allowed;
    end_order(link, 0);
}

unsigned link_order_wiring(struct link *link, const struct wiring *wiring, bool renew)
{
    struct orders *orders = begin_order(link);
    wiring_free(&orders->wiring);
    orders->wiring = wiring_copy(wiring);
    orders->renew |= renew;
    return end_order(link, ++orders->wiring_serial);
}

unsigned link_order_rate(struct link *link, unsigned rate_hz, bool now)
{
    struct orders *orders = begin_order(link);
    orders->rate_hz = rate_hz;
    orders->rate_serial += now;
    return end_order(link, orders->rate_serial);
}

void link_close(struct link *link)
{
    begin_order(link)->closing = true;
    end_order(link, 0);
}
