/* hissd: its arguments, its start and its end. */
#include "base/clock.h"
#include "base/memory.h"
#include "base/paths.h"
#include "base/progress.h"
#include "config.h"
#include "daemon/control/events.h"
#include "daemon/control/listener.h"
#include "daemon/control/socket.h"
#include "daemon/core/restore.h"
#include "daemon/core/validate.h"
#include "daemon/jack/own_server.h"
#include "daemon/os/log.h"
#include "daemon/os/systemd.h"
#include "settings/config.h"

#include <fcntl.h>
#include <getopt.h>
#include <malloc.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static const char usage[] =
    "Usage: hissd [--config FILE] [--socket PATH] [--check] [NAME=VALUE...]\n"
    "Plays calibrated noise on JACK, and takes commands from hissctl.\n\n"
    "  --config FILE  read the settings from FILE\n"
    "  --socket PATH  listen on PATH\n"
    "  --check        check the settings and exit\n\n"
    "\"hissctl help\" lists the settings. See also hissd(1) and hissd.conf(5).\n";

struct options {
    const char *config_path;
    const char *socket_path;
    bool check;
    struct words words;
};

struct daemon {
    char *config_path;        /* NULL for none */
    struct settings settings; /* those that it started with */
    struct settings file_settings;
    struct settings unstored; /* without what came from the store */
    struct store *store;      /* NULL for remember=off */
    const struct kernel *kernel;
    struct recipe *recipe; /* until the queue has it */
    struct ev_loop *loop;
    struct supervisor *supervisor;
    struct listener *listener;
};

static int finish_output(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return EXIT_DONE;
    fprintf(stderr, "hissd: cannot write the result: %m\n");
    return EXIT_REFUSED;
}

/* Returns an exit status, or -1 to go on. */
static int parse_options(struct options *options, int argc, char **argv)
{
    static const struct option known[] = {
        {"config", required_argument, NULL, 'c'}, {"socket", required_argument, NULL, 's'},
        {"check", no_argument, NULL, 'k'},        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},      {NULL, 0, NULL, 0},
    };
    for (int option = 0; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        if (option == 'c') {
            options->config_path = optarg;
        } else if (option == 's') {
            options->socket_path = optarg;
        } else if (option == 'k') {
            options->check = true;
        } else {
            fputs(option == 'V' ? "hissd " HISS_VERSION "\n" : usage,
                  option == '?' ? stderr : stdout);
            return option == '?' ? EXIT_USAGE : finish_output();
        }
    }
    for (int i = optind; i < argc; i++) {
        struct assignment assignment;
        struct error error;
        if (!assignment_parse(&assignment, argv[i], &error)) {
            fprintf(stderr, "hissd: %s\n%s", error.message, usage);
            return EXIT_USAGE;
        }
        words_add(&options->words, argv[i]);
    }
    return -1;
}

static bool take_default_server(struct settings *settings, struct error *error)
{
    const struct assignment name = {"server-name", OPERATION_SET,
                                    environment("JACK_DEFAULT_SERVER")};
    const bool taken = !name.value || settings_was_given(settings, name.name) ||
                       settings_assign(settings, &name, SCOPE_ALL, GIVEN_NEVER, error);
    unsetenv("JACK_DEFAULT_SERVER"); /* or libjack would read it for "default" */
    return taken;
}

struct first_build {
    struct progress progress;
    bool explained;
};

/* Nobody can ask for the status yet, so a long build says why hissd does not answer. */
static bool follow_first_build(void *context, double share)
{
    struct first_build *build = context;
    if (!build->explained && clock_seconds() > build->progress.started + 1) {
        progress_end(&build->progress);
        log_now(PRIORITY_INFO, "building the period; hissd answers once that is done");
        build->explained = true;
    }
    return progress_follow(&build->progress, share);
}

static bool read_settings(struct daemon *daemon, const struct options *options, struct error *error)
{
    struct settings *settings = &daemon->settings;
    daemon->config_path =
        options->config_path ? string_copy(options->config_path) : path_default_config();
    daemon->kernel = kernel_choose(error);
    if (!daemon->kernel || !validate_read_file(&daemon->file_settings, daemon->config_path, error))
        return false;
    settings_copy(settings, &daemon->file_settings);
    if (!config_apply_words(settings, &options->words, SCOPE_ALL, error) ||
        !take_default_server(settings, error))
        return false;
    validate_lower_default_level(settings);
    validate_pin_spl_limit(settings);
    validate_clear_file_calibrations(settings, &daemon->file_settings, &options->words);
    unsigned rate_hz = settings_wanted_rate(settings);
    struct first_build build = {progress_begin_build(), .explained = options->check};
    if (validate_settings(settings, error) && validate_signal_rate(settings, &rate_hz, error))
        daemon->recipe = recipe_new(&settings->spec, rate_hz, settings->channels, daemon->kernel,
                                    &(struct onlooker){follow_first_build, &build}, error);
    progress_end(&build.progress);
    if (!daemon->recipe)
        config_locate_error(settings, daemon->config_path, error);
    return daemon->recipe != NULL;
}

static bool recall_settings(struct daemon *daemon, const struct options *options,
                            struct error *error)
{
    settings_copy(&daemon->unstored, &daemon->settings);
    if (!daemon->settings.remember)
        return true;
    char *socket_path = control_socket_true_path(options->socket_path);
    char *path = store_path(socket_path, error);
    free(socket_path);
    if (!path)
        return false;
    daemon->store = store_load(path, &daemon->file_settings);
    struct first_build build = {progress_begin_build(), .explained = options->check};
    restore_settings(&daemon->settings, &daemon->recipe, daemon->store, &options->words,
                     daemon->kernel, &(struct onlooker){follow_first_build, &build});
    progress_end(&build.progress);
    return true;
}

static void prepare_process(void)
{
    /* Or a socket could become stderr. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", O_RDWR);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* A long period's memory goes back to the system when it is freed. */
    mallopt(M_MMAP_THRESHOLD, 1 << 18);
    /* Under a finite limit, locking would make later allocations fail. */
    struct rlimit locked = {0};
    if (getrlimit(RLIMIT_MEMLOCK, &locked) == 0 && locked.rlim_cur == RLIM_INFINITY)
        mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT);
}

/* JACK2 plays a stopped client's last period over and over, and no `off` could end that. */
static void suspend(struct daemon *daemon, ev_signal *watcher)
{
    supervisor_fall_silent(daemon->supervisor, STOP_FAULT, "hissd was suspended", HUGE_VAL);
    ev_signal_stop(daemon->loop, watcher); /* which brings back the default action */
    raise(SIGTSTP);
    ev_signal_start(daemon->loop, watcher);
}

static void on_signal(struct ev_loop *loop, ev_signal *watcher, UNUSED int events)
{
    struct daemon *daemon = watcher->data;
    if (watcher->signum == SIGHUP)
        queue_reload(supervisor_queue(daemon->supervisor), clock_seconds());
    else if (watcher->signum == SIGTSTP)
        suspend(daemon, watcher);
    else
        ev_break(loop, EVBREAK_ALL);
    supervisor_wake(daemon->supervisor);
}

static void watch_signals(struct daemon *daemon)
{
    static const int numbers[] = {SIGTERM, SIGINT, SIGHUP, SIGTSTP};
    static ev_signal watchers[COUNT(numbers)];
    for (size_t i = 0; i < COUNT(numbers); i++) {
        ev_signal_init(&watchers[i], on_signal, numbers[i]);
        watchers[i].data = daemon;
        ev_signal_start(daemon->loop, &watchers[i]);
    }
}

static bool start(struct daemon *daemon, int listening_fd, bool on_pipewire, struct error *error)
{
    systemd_start(daemon->loop);
    struct events *events = events_new();
    const struct core_events core_events = events_of_core(events);
    daemon->supervisor = supervisor_new(
        &(struct supervisor_setup){daemon->loop, &daemon->settings, &daemon->file_settings,
                                   daemon->recipe, daemon->config_path, daemon->kernel, on_pipewire,
                                   daemon->store, &daemon->unstored},
        &core_events, error);
    recipe_release(daemon->recipe);
    if (!daemon->supervisor)
        return false;
    struct clients *clients = clients_new(daemon->loop, daemon->supervisor);
    events_begin(events, daemon->supervisor, clients);
    daemon->listener = listener_new(daemon->loop, clients, listening_fd);
    struct transport *transport = supervisor_transport(daemon->supervisor);
    struct error unfit;
    if (daemon->settings.play && validate_nothing_left_out(&daemon->settings, &unfit))
        transport_start(transport, &(struct start){.ticket = transport_ticket(transport)},
                        clock_seconds());
    return true;
}

static void log_start_up(const struct daemon *daemon, const struct control_socket *control)
{
    log_line(PRIORITY_INFO, "version " HISS_VERSION ", %s kernel, config %s, socket %s",
             daemon->kernel->name, daemon->config_path ? daemon->config_path : "none",
             control->path ? control->path : "from systemd");
    if (daemon->store)
        log_line(PRIORITY_INFO, "remembering changes in %s", daemon->store->path);
    for (size_t i = 0; daemon->store && i < daemon->store->displaced.count; i++)
        log_limited(PRIORITY_WARNING,
                    "remember: the stored %.100s gives way to a change in the config file",
                    daemon->store->displaced.items[i]);
    if (daemon->settings.server == SERVER_OWN && words_equal(daemon->settings.driver, "dummy"))
        log_line(PRIORITY_INFO, "nothing is audible on the dummy driver; name a card with "
                                "driver=alsa device=hw:NAME (/proc/asound/cards has the names)");
}

static int serve(struct daemon *daemon, const struct options *options, struct error *error)
{
    const bool on_pipewire = pipewire_prepare();
    if (daemon->settings.server == SERVER_OWN && !own_server_is_possible(on_pipewire, error))
        return EXIT_REFUSED;
    daemon->loop = ev_default_loop(EVFLAG_NOENV | EVFLAG_NOTIMERFD);
    watch_signals(daemon);
    struct control_socket control;
    if (!control_socket_open(&control, options->socket_path, error))
        return EXIT_REFUSED;
    log_start();
    log_start_up(daemon, &control);
    bool threads_idle = true;
    int status = EXIT_REFUSED;
    if (start(daemon, control.fd, on_pipewire, error)) {
        ev_run(daemon->loop, 0);
        systemd_notify("STOPPING=1");
        supervisor_fall_silent(daemon->supervisor, STOP_ASKED, "hissd is ending", 0.5);
        threads_idle = supervisor_close(daemon->supervisor);
        status = supervisor_report(daemon->supervisor).given_up ? EXIT_REFUSED : EXIT_DONE;
        error->message[0] = '\0';
    }
    control_socket_close(&control);
    systemd_flush();
    log_flush();
    if (!threads_idle) /* libraries must not clean up under a thread that is still in them */
        _exit(status);
    return status;
}

int main(int argc, char **argv)
{
    static struct options options;
    static struct daemon daemon; /* outlives main, as the threads that use it may */
    int status = parse_options(&options, argc, argv);
    if (status >= 0)
        return status;
    prepare_process();
    struct error error;
    if (!read_settings(&daemon, &options, &error)) {
        status = EXIT_REFUSED;
    } else if (options.check) {
        printf("%s: ok\n", daemon.config_path ? daemon.config_path : "settings");
        return finish_output();
    } else {
        status = recall_settings(&daemon, &options, &error) ? serve(&daemon, &options, &error)
                                                            : EXIT_REFUSED;
    }
    if (status != EXIT_DONE && error.message[0])
        log_now(PRIORITY_ERROR, error.message);
    return status;
}
