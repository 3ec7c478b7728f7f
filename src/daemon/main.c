/* hissd: its arguments, its start and its end. */
#include "base/clock.h"
#include "base/memory.h"
#include "base/paths.h"
#include "config.h"
#include "daemon/control/listener.h"
#include "daemon/control/socket.h"
#include "daemon/core/queue.h"
#include "daemon/core/supervisor.h"
#include "daemon/core/transport.h"
#include "daemon/core/validate.h"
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
            return option == '?' ? EXIT_USAGE : EXIT_DONE;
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

static bool read_settings(struct daemon *daemon, const struct options *options, struct error *error)
{
    struct settings *settings = &daemon->settings;
    daemon->config_path =
        options->config_path ? string_copy(options->config_path) : path_default_config();
    daemon->kernel = kernel_choose(error);
    if (!daemon->kernel || !rules_read_file(&daemon->file_settings, daemon->config_path, error))
        return false;
    settings_copy(settings, &daemon->file_settings);
    if (!config_apply_words(settings, &options->words, SCOPE_ALL, error) ||
        !take_default_server(settings, error))
        return false;
    rules_lower_default_level(settings);
    if (rules_check(settings, error))
        daemon->recipe =
            rules_make_recipe(settings, rules_wanted_rate(settings), daemon->kernel, error);
    if (!daemon->recipe)
        config_locate_error(settings, daemon->config_path, error);
    return daemon->recipe != NULL;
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

/* Waits for the fade, so it is only for when the process is about to stop running. */
static void fall_silent(struct daemon *daemon)
{
    player_stop(daemon);
    const double deadline = clock_seconds() + 0.3 + fmin(0.5, 3 * daemon_period_seconds(daemon));
    while (daemon_has_cycles(daemon) && !mixer_report(daemon->mixer).silent &&
           clock_seconds() < deadline)
        clock_sleep(0.002);
    mixer_cue(daemon->mixer, &(struct cue){.cut = true});
}

/* JACK2 plays a stopped client's last period over and over, and no `off` could end that. */
static void suspend(struct daemon *daemon, ev_signal *watcher)
{
    if (daemon->settings.play)
        player_stop_because(daemon, "hissd was suspended");
    fall_silent(daemon);
    ev_signal_stop(daemon->loop, watcher); /* which brings back the default action */
    raise(SIGTSTP);
    ev_signal_start(daemon->loop, watcher);
}

static void on_signal(struct ev_loop *loop, ev_signal *watcher, UNUSED int events)
{
    if (watcher->signum == SIGHUP)
        changes_reload(watcher->data);
    else if (watcher->signum == SIGTSTP)
        suspend(watcher->data, watcher);
    else
        ev_break(loop, EVBREAK_ALL);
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
    const struct settings *settings = &daemon->settings;
    systemd_start(daemon->loop);
    daemon->mixer = mixer_new(settings->channels, daemon->kernel);
    daemon->player = player_new(daemon);
    daemon->monitor = monitor_new(daemon);
    daemon->changes = changes_new(daemon);
    daemon->door = listener_new(daemon, listening_fd);
    if (settings->server == SERVER_OWN) {
        daemon->host = own_server_new(daemon->loop, settings, monitor_host_changed, daemon, error);
        if (!daemon->host)
            return false;
    }
    daemon->link = link_new(&(struct link_setup){
        settings, daemon->mixer, daemon->host ? own_server_socket(daemon->host) : -1, on_pipewire,
        daemon->loop, monitor_wake(daemon->monitor)});
    daemon->wiring_ordered = link_order_wiring(daemon->link, &settings->wiring, true);
    link_order_rate(daemon->link, rules_wanted_rate(settings), false);
    link_allow(daemon->link, !daemon->host);
    monitor_refresh(daemon);
    return true;
}

static void log_start_up(const struct daemon *daemon, const struct control_socket *control)
{
    log_line(PRIORITY_INFO, "version " HISS_VERSION ", %s kernel, config %s, socket %s",
             daemon->kernel->name, daemon->config_path ? daemon->config_path : "none",
             control->path ? control->path : "from systemd");
    if (daemon->settings.server == SERVER_OWN && words_equal(daemon->settings.driver, "dummy"))
        log_line(PRIORITY_INFO, "nothing is audible on the dummy driver; name a card with "
                                "driver=alsa device=hw:NAME (/proc/asound/cards has the names)");
}

/* Each step has its time, so that a frozen server cannot keep hissd for 3 s. */
static bool stop(struct daemon *daemon)
{
    systemd_notify("STOPPING=1");
    fall_silent(daemon);
    if (daemon->host)
        own_server_thaw(daemon->host);
    link_close(daemon->link);
    const double deadline = clock_seconds() + 0.7;
    while (!link_report(daemon->link).closed && clock_seconds() < deadline)
        clock_sleep(0.002);
    if (daemon->host)
        own_server_stop(daemon->host);
    return link_report(daemon->link).closed && !changes_worker_is_busy(daemon);
}

static int serve(struct daemon *daemon, const struct options *options, struct error *error)
{
    const bool on_pipewire = pipewire_prepare();
    if (on_pipewire && daemon->settings.server == SERVER_OWN) {
        error_set(error, ERROR_REFUSED,
                  "server: with PipeWire's libjack, use server=join; server=own needs JACK2's, so "
                  "start hissd without pw-jack");
        return EXIT_REFUSED;
    }
    daemon->loop = ev_default_loop(EVFLAG_NOENV | EVFLAG_NOTIMERFD);
    watch_signals(daemon);
    struct control_socket control;
    if (!control_socket_open(&control, options->socket_path, error))
        return EXIT_REFUSED;
    log_start();
    log_start_up(daemon, &control);
    bool threads_idle = true;
    if (start(daemon, control.fd, on_pipewire, error)) {
        ev_run(daemon->loop, 0);
        threads_idle = stop(daemon);
        error->message[0] = '\0';
    }
    control_socket_close(&control);
    systemd_flush();
    log_flush();
    if (!threads_idle) /* libraries must not clean up under a thread that is still in them */
        _exit((int)daemon->exit_status);
    return error->message[0] ? EXIT_REFUSED : (int)daemon->exit_status;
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
        return EXIT_DONE;
    } else {
        status = serve(&daemon, &options, &error);
    }
    if (status != EXIT_DONE && error.message[0])
        log_fatal(error.message);
    return status;
}
