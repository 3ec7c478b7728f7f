#include "daemon/jack/client.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/jack/diagnosis.h"

#include <jack/uuid.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const double farewell_patience_seconds = 0.75;
static const double cycle_patience_seconds = 1.5;

static struct client_news *begin_news(struct client *client)
{
    pthread_mutex_lock(&client->lock);
    client->news.graph_changed = true;
    return &client->news;
}

static void end_news(struct client *client)
{
    pthread_mutex_unlock(&client->lock);
    client->wake(client->context);
}

static void on_shutdown(void *argument)
{
    struct client *client = argument;
    client->shutdown_thread = gettid();
    client->dead = true;
    client->wake(client->context);
}

static int on_rate(jack_nframes_t rate_hz, void *argument)
{
    struct client *client = argument;
    client->process->rate_hz = rate_hz;
    client->wake(client->context);
    return 0;
}

static int on_buffer_size(jack_nframes_t frames, void *argument)
{
    ((struct client *)argument)->buffer_frames = frames;
    return 0;
}

static int on_xrun(void *argument)
{
    ((struct client *)argument)->xruns++;
    return 0;
}

static void on_port(jack_port_id_t id, int registered, void *argument)
{
    struct client_news *news = begin_news(argument);
    if (!registered && news->removed_count++ < MAX_REMOVED_PORTS)
        news->removed[news->removed_count - 1] = jack_port_uuid_generate(id);
    end_news(argument);
}

static void on_connect(UNUSED jack_port_id_t source, UNUSED jack_port_id_t target,
                       UNUSED int connected, void *argument)
{
    begin_news(argument);
    end_news(argument);
}

static void on_rename(jack_port_id_t id, UNUSED const char *old_name, UNUSED const char *new_name,
                      void *argument)
{
    on_port(id, true, argument);
}

/* At the end, JACK2 has restored old links, and waits for this to return before its next cycle. */
static void on_freewheel(int starting, void *argument)
{
    struct client *client = argument;
    struct client_news *news = begin_news(client);
    news->freewheeling = starting;
    if (!starting) {
        news->freewheel_ended = true;
        news->epoch = mixer_interrupt(client->process->mixer);
    }
    end_news(client);
}

void client_interrupt(struct client *client)
{
    begin_news(client)->epoch = mixer_interrupt(client->process->mixer);
    end_news(client);
}

void client_take_news(struct client *client, struct client_news *news)
{
    struct client_news *own = &client->news;
    pthread_mutex_lock(&client->lock);
    memcpy(news, own,
           offsetof(struct client_news, removed) +
               size_min(own->removed_count, MAX_REMOVED_PORTS) * sizeof *own->removed);
    own->graph_changed = own->freewheel_ended = false;
    own->removed_count = 0;
    pthread_mutex_unlock(&client->lock);
}

/*
 * A JACK2 server that is told to end goes on sending notifications after the shutdown callback.
 * Closing cancels the thread that handles them, and if that holds libjack's mutex just then, the
 * close waits for ever. The thread ends by itself once the server has gone.
 */
static void await_shutdown_thread(const struct client *client)
{
    const double deadline = clock_seconds() + farewell_patience_seconds;
    while (tgkill(getpid(), client->shutdown_thread, 0) == 0 && clock_seconds() < deadline)
        clock_sleep(0.002);
}

/*
 * From 1.2.5, PipeWire's close frees all shared memory, and then again the buffers that ports still
 * have, as connected ones do when the server has died. Unregistering a port frees them in time.
 * The death may not be known yet, so this is done before every close.
 */
static void release_ports(struct client *client)
{
    struct process *process = client->process;
    jack_deactivate(client->handle);
    for (size_t i = 0; i < MAX_OWN_PORTS; i++) {
        if (process->ports[i])
            jack_port_unregister(client->handle, process->ports[i]);
    }
}

void client_close(struct client *client)
{
    if (client->handle && client->dead)
        await_shutdown_thread(client);
    if (client->handle && client->on_pipewire)
        release_ports(client);
    if (client->handle)
        jack_client_close(client->handle);
    client->handle = NULL;
    pthread_mutex_lock(&client->lock);
    client->news.freewheeling = client->news.freewheel_ended = false;
    pthread_mutex_unlock(&client->lock);
}

static bool register_ports(struct client *client, struct error *error)
{
    struct process *process = client->process;
    const size_t count = process->channels + process->inputs;
    for (size_t i = 0; i < count; i++) {
        const bool is_input = i >= process->channels;
        const size_t number = is_input ? i - process->channels : i;
        char name[32];
        snprintf(name, sizeof name, "%s_%zu", is_input ? "in" : "out", number + 1);
        jack_port_t *port = jack_port_register(
            client->handle, name, JACK_DEFAULT_AUDIO_TYPE,
            (is_input ? JackPortIsInput : JackPortIsOutput) | JackPortIsTerminal, 0);
        if (!port)
            return FAIL(
                error, ERROR_FAILED,
                "the server has room for %zu more ports, not %zu; lower channels%s, or raise "
                "its port limit",
                i, count, process->inputs ? " or inputs" : "");
        process->ports[(is_input ? FIRST_INPUT : 0) + number] = port;
    }
    return true;
}

/*
 * PipeWire lets two clients have one name, and each then connects the other's ports. `own` is
 * hissd's first port, or NULL before it has one.
 */
static bool check_name(const struct client *client, const jack_port_t *own, struct error *error)
{
    char name[NAME_BYTES + 8];
    snprintf(name, sizeof name, "%s:out_1", client->settings->client_name);
    const jack_port_t *found = client->on_pipewire ? jack_port_by_name(client->handle, name) : NULL;
    if (!found || found == own)
        return true;
    diagnose_open(client->settings, true, JackNameNotUnique, error);
    return false;
}

static void set_callbacks(struct client *client)
{
    jack_client_t *handle = client->handle;
    jack_on_shutdown(handle, on_shutdown, client);
    jack_set_process_callback(handle, process_cycle, client->process);
    jack_set_sample_rate_callback(handle, on_rate, client);
    jack_set_buffer_size_callback(handle, on_buffer_size, client);
    jack_set_xrun_callback(handle, on_xrun, client);
    jack_set_port_registration_callback(handle, on_port, client);
    jack_set_port_connect_callback(handle, on_connect, client);
    jack_set_port_rename_callback(handle, on_rename, client);
    jack_set_freewheel_callback(handle, on_freewheel, client);
}

static void ignore_message(UNUSED const char *message)
{
}

bool client_open(struct client *client, struct error *error)
{
    const struct settings *settings = client->settings;
    const bool named = strcmp(settings->server_name, "default") != 0;
    jack_status_t status = JackServerFailed;
    jack_set_error_function(ignore_message);
    jack_set_info_function(ignore_message);
    client->dead = false;
    /*
     * Even with no server, JACK2's open joins or makes the metadata database. If a server makes or
     * removes that at the same moment, one of the two sleeps for 3 s or fails and leaks it.
     */
    if (client->on_pipewire || !jack2_is_absent(settings->server_name))
        client->handle =
            jack_client_open(settings->client_name,
                             JackNoStartServer | JackUseExactName | (named ? JackServerName : 0),
                             &status, settings->server_name);
    if (!client->handle) {
        diagnose_open(settings, client->on_pipewire, status, error);
        return false;
    }
    memset(client->process->ports, 0, sizeof client->process->ports);
    client->process->client = client->handle;
    client->process->get_buffer = jack_port_get_buffer;
    client->process->has_run = false;
    client->process->rate_hz = jack_get_sample_rate(client->handle);
    client->buffer_frames = jack_get_buffer_size(client->handle);
    set_callbacks(client);
    if (check_name(client, NULL, error) && register_ports(client, error) &&
        check_name(client, client->process->ports[0], error)) {
        client_interrupt(client);
        if (jack_activate(client->handle) == 0)
            return true;
        error_set(error, ERROR_FAILED, "the server did not activate hissd");
    }
    client_close(client);
    return false;
}

bool client_await_cycle(const struct client *client, unsigned rate_hz)
{
    const double period = (double)client->buffer_frames / MIN_RATE;
    const double deadline = clock_seconds() + cycle_patience_seconds + period;
    uint32_t before = mixer_report(client->process->mixer).cycles;
    while (client_is_alive(client) && clock_seconds() < deadline) {
        const uint32_t cycles = mixer_report(client->process->mixer).cycles;
        if (rate_hz && client->process->rate_hz != rate_hz)
            before = cycles;
        else if (cycles != before)
            return true;
        clock_sleep(0.002);
    }
    return false;
}
