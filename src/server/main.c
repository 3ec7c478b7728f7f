/* hissd-server: a JACK server for one hissd. See protocol.h. */
#include "base/clock.h"
#include "base/text.h"
#include "server/protocol.h"

#include <jack/control.h>
#include <jack/jack.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    DUMMY_MOST_PORTS = 250,
    SPARE_PORTS = 512,
    START_ATTEMPTS = 15,
    SWEEP_PATIENCE_SECONDS = 10
};

struct options {
    const char *name;
    const char *driver;
    const char *device;
    unsigned rate_hz;
    unsigned period_frames;
    unsigned channels;
};

/* What libjackserver has complained of on this thread. Its real-time thread's is never read. */
static _Thread_local char complaints[600];

/* The ALSA driver opens a card that cannot play, and says so only in a complaint. */
static _Thread_local bool capture_only;

static char *sweep_command[3];

static void note_complaint(const char *message)
{
    capture_only |= strstr(message, "capture-only") != NULL;
    const size_t used = strlen(complaints);
    snprintf(complaints + used, sizeof complaints - used, "%s%s", used ? "; " : "", message);
    for (char *at = strchr(complaints, '\n'); at; at = strchr(at, '\n'))
        *at = ' ';
}

static void ignore_message(UNUSED const char *message)
{
}

static bool set_parameter(const JSList *list, const char *name, union jackctl_parameter_value value)
{
    for (; list; list = list->next) {
        if (strcmp(jackctl_parameter_get_name(list->data), name) == 0)
            return jackctl_parameter_set_value(list->data, &value);
    }
    return false;
}

static void set_number(const JSList *list, const char *name, unsigned number)
{
    set_parameter(list, name, (union jackctl_parameter_value){.ui = number});
}

static bool set_string(const JSList *list, const char *name, const char *string)
{
    union jackctl_parameter_value value = {0};
    snprintf(value.str, sizeof value.str, "%s", string);
    return set_parameter(list, name, value);
}

static jackctl_driver_t *find_driver(jackctl_server_t *server, const char *name,
                                     struct error *error)
{
    struct text names = {0};
    jackctl_driver_t *found = NULL;
    for (const JSList *list = jackctl_server_get_drivers_list(server); list; list = list->next) {
        if (jackctl_driver_get_type(list->data) != JackMaster)
            continue;
        text_printf(&names, "%s%s", names.length ? ", " : "", jackctl_driver_get_name(list->data));
        if (strcasecmp(jackctl_driver_get_name(list->data), name) == 0)
            found = list->data;
    }
    if (!found)
        error_set(error, ERROR_INVALID, "driver: this JACK has %s, not \"%s\"", text_string(&names),
                  name);
    text_free(&names);
    return found;
}

static jackctl_driver_t *configure(jackctl_server_t *server, const struct options *options,
                                   struct error *error)
{
    const JSList *engine = jackctl_server_get_parameters(server);
    set_string(engine, "name", options->name);
    set_number(engine, "port-max", SPARE_PORTS + 3 * options->channels);
    jackctl_driver_t *driver = find_driver(server, options->driver, error);
    if (!driver)
        return NULL;
    const JSList *parameters = jackctl_driver_get_parameters(driver);
    set_number(parameters, "rate", options->rate_hz);
    set_number(parameters, "period", options->period_frames);
    if (strcasecmp(options->driver, "dummy") == 0 && options->channels > 2)
        set_number(parameters, "playback",
                   options->channels < DUMMY_MOST_PORTS ? options->channels : DUMMY_MOST_PORTS);
    if (*options->device && !set_string(parameters, "device", options->device)) {
        error_set(error, ERROR_INVALID, "device: driver=%s takes none", options->driver);
        return NULL;
    }
    return driver;
}

static bool start(jackctl_server_t *server, jackctl_driver_t *driver, const struct options *options,
                  struct error *error)
{
    /* The helper of a hissd that was just killed may still be closing. */
    for (int attempt = 1;; attempt++) {
        complaints[0] = '\0';
        if (jackctl_server_open(server, driver))
            break;
        if (!strstr(complaints, "already active"))
            return FAIL(error, ERROR_FAILED, "cannot open driver=%s%s%s at %u Hz: %s",
                        options->driver, *options->device ? " device=" : "", options->device,
                        options->rate_hz, complaints);
        if (attempt == START_ATTEMPTS)
            return FAIL(error, ERROR_FAILED,
                        "a JACK server named \"%s\" is running already; use server=join, or "
                        "another server-name",
                        options->name);
        clock_sleep(0.1);
    }
    if (capture_only)
        error_set(error, ERROR_FAILED,
                  "driver=%s%s%s cannot be opened for playback; \"aplay -l\" lists the cards that "
                  "can play",
                  options->driver, *options->device ? " device=" : "", options->device);
    else if (jackctl_server_start(server))
        return true;
    else
        error_set(error, ERROR_FAILED, "cannot start driver=%s: %s", options->driver, complaints);
    jackctl_server_close(server);
    return false;
}

static bool switch_driver(jackctl_server_t *server, jackctl_driver_t *driver, unsigned rate_hz)
{
    complaints[0] = '\0';
    set_number(jackctl_driver_get_parameters(driver), "rate", rate_hz);
    return jackctl_server_switch_master(server, driver);
}

/* A server that hangs or has lost its driver cannot be closed. A new image can clear up after it.
 */
static void sweep_instead(UNUSED int number)
{
    execv("/proc/self/exe", sweep_command);
    _exit(EXIT_REFUSED);
}

/* False when hissd has gone. */
static bool serve_request(jackctl_server_t *server, jackctl_driver_t *driver, unsigned *rate_hz)
{
    char request[64] = "";
    if (recv(HELPER_FD, request, sizeof request - 1, 0) <= 0)
        return false;
    char *rest = NULL;
    const unsigned long tag = strtoul(request, &rest, 10);
    const unsigned wanted_hz = (unsigned)strtoul(rest, NULL, 10);
    const bool switched = switch_driver(server, driver, wanted_hz);
    char *answer = string_printf("%lu %s", tag, switched ? "ok" : complaints);
    if (switched)
        *rate_hz = wanted_hz;
    const bool running = switched || switch_driver(server, driver, *rate_hz);
    send(HELPER_FD, answer, strlen(answer), MSG_NOSIGNAL);
    free(answer);
    if (!running)
        sweep_instead(0);
    return true;
}

static void serve(jackctl_server_t *server, jackctl_driver_t *driver, unsigned rate_hz, int signals)
{
    puts("\n" HELPER_READY);
    fflush(stdout);
    struct pollfd sources[] = {{signals, POLLIN, 0}, {HELPER_FD, POLLIN, 0}};
    while (poll(sources, 2, -1) < 0 ||
           (!sources[0].revents && serve_request(server, driver, &rate_hz)))
        ;
    signal(SIGALRM, sweep_instead);
    alarm(1);
}

static int catch_signals(void)
{
    sigset_t ending;
    sigemptyset(&ending);
    sigaddset(&ending, SIGTERM);
    sigaddset(&ending, SIGINT);
    sigprocmask(SIG_SETMASK, &ending, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    /* If this process is stopped when hissd dies, it has to run again to notice. */
    prctl(PR_SET_PDEATHSIG, SIGCONT);
    return signalfd(-1, &ending, SFD_CLOEXEC);
}

static unsigned number_argument(const char *argument)
{
    return (unsigned)strtoul(argument, NULL, 10);
}

int main(int argc, char **argv)
{
    const bool sweeping = argc == 2 && argv[1][0] != '-';
    if (argc != 7 && !sweeping) {
        fputs("hissd-server is run by hissd. Use: hissd server=own\n", stderr);
        return EXIT_USAGE;
    }
    /* Opening a server frees what a dead one of its name left, and closing it frees the name. */
    const struct options options = sweeping ? (struct options){argv[1], "dummy", "", 48000, 64, 0}
                                            : (struct options){argv[1],
                                                               argv[2],
                                                               argv[3],
                                                               number_argument(argv[4]),
                                                               number_argument(argv[5]),
                                                               number_argument(argv[6])};
    sweep_command[0] = argv[0];
    sweep_command[1] = argv[1];
    const int signals = catch_signals();
    alarm(sweeping ? SWEEP_PATIENCE_SECONDS : 0);
    jack_set_error_function(note_complaint);
    jack_set_info_function(ignore_message);
    struct error error = {ERROR_FAILED, "libjackserver cannot start"};
    jackctl_server_t *server = jackctl_server_create2(NULL, NULL, NULL);
    jackctl_driver_t *driver = server ? configure(server, &options, &error) : NULL;
    const bool started = driver && start(server, driver, &options, &error);
    if (started) {
        if (!sweeping)
            serve(server, driver, options.rate_hz, signals);
        jackctl_server_stop(server);
        jackctl_server_close(server);
    } else if (!sweeping) {
        printf("\n" HELPER_FAILED "%s\n", error.message);
        fflush(stdout);
    }
    if (server)
        jackctl_server_destroy(server);
    return started ? EXIT_DONE : EXIT_REFUSED;
}
