/* hiss-remote: its arguments, and the wiring of the page and OSC to hissd. */
#include "base/memory.h"
#include "config.h"
#include "remote/invitation.h"
#include "remote/osc/osc.h"
#include "remote/web/server.h"

#include <ev.h>
#include <getopt.h>
#include <stdio.h>
#include <unistd.h>

static const char usage[] =
    "Usage: hiss-remote [--socket PATH] [--config FILE] [--url] [NAME=VALUE...]\n"
    "Lets a phone's browser and OSC steer hissd.\n\n"
    "  --socket PATH  the socket of hissd\n"
    "  --config FILE  read the settings from FILE\n"
    "  --url          print the page's addresses and their QR code, and exit\n\n";

struct remote {
    const char *socket_path;
    const char *config_path;
    bool url;
    struct words words;
    struct options options;
    struct tokens tokens;
    struct view *view;
    struct steering *steering;
    struct calls *calls;
    struct server *server;
    struct osc *osc;
};

static int finish_output(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return EXIT_DONE;
    fprintf(stderr, "hiss-remote: cannot write the result: %m\n");
    return EXIT_REFUSED;
}

/* Returns an exit status, or -1 to go on. */
static int parse_arguments(struct remote *remote, int argc, char **argv)
{
    static const struct option known[] = {
        {"socket", required_argument, NULL, 's'}, {"config", required_argument, NULL, 'c'},
        {"url", no_argument, NULL, 'u'},          {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},      {NULL, 0, NULL, 0},
    };
    for (int option = 0; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        remote->socket_path = option == 's' ? optarg : remote->socket_path;
        remote->config_path = option == 'c' ? optarg : remote->config_path;
        remote->url |= option == 'u';
        if (option == '?')
            return fputs(usage, stderr), EXIT_USAGE;
        if (option == 'V')
            return puts("hiss-remote " HISS_VERSION), finish_output();
        if (option == 'h')
            return fputs(usage, stdout), options_print_help(), finish_output();
    }
    for (int i = optind; i < argc; i++) {
        struct assignment assignment;
        struct error error;
        if (!assignment_parse(&assignment, argv[i], &error))
            return fprintf(stderr, "hiss-remote: %s\n%s", error.message, usage), EXIT_USAGE;
        words_add(&remote->words, argv[i]);
    }
    return -1;
}

static void on_notice(void *owner, uint64_t sender, const char *text)
{
    struct remote *remote = owner;
    if (sender == SENDER_OSC)
        osc_on_notice(remote->osc, text);
    else
        calls_on_notice(remote->calls, sender, text);
}

static void on_let_go(void *owner, uint64_t press)
{
    struct remote *remote = owner;
    if (press == PRESS_OSC)
        osc_on_let_go(remote->osc);
}

static void on_stop(void *owner)
{
    struct remote *remote = owner;
    if (remote->osc)
        osc_on_stop(remote->osc);
}

static void on_change(void *owner)
{
    view_refresh(((struct remote *)owner)->view);
}

static void on_view(void *owner)
{
    struct remote *remote = owner;
    if (remote->osc)
        osc_on_view(remote->osc);
}

static bool listen_to_network(struct remote *remote, struct error *error)
{
    const struct options *options = &remote->options;
    if (options->web.any.sa_family) {
        remote->calls = calls_new(remote->steering, remote->view);
        remote->server = server_new(&options->web, &remote->tokens, remote->calls, error);
        if (!remote->server)
            return false;
    }
    if (options->osc.any.sa_family)
        remote->osc = osc_new(options, remote->steering, remote->view, error);
    return remote->osc || !options->osc.any.sa_family;
}

/* Nothing is written after this, so a stuck terminal or log cannot hold up a stop. */
static void announce(const struct remote *remote)
{
    const struct options *options = &remote->options;
    char text[ADDRESS_TEXT_BYTES];
    if (remote->osc)
        fprintf(stderr, "hiss-remote: OSC on %s\n", address_print(&options->osc, text));
    if (remote->server && isatty(STDOUT_FILENO))
        invitation_print(&options->web, &remote->tokens);
    else if (remote->server)
        fprintf(stderr, "hiss-remote: the page is on %s; --url prints its address with the token\n",
                address_print(&options->web, text));
}

static void on_signal(struct ev_loop *loop, UNUSED ev_signal *watcher, UNUSED int events)
{
    ev_break(loop, EVBREAK_ALL);
}

/* Its hold ends with its connection, however the process does. */
static bool serve(struct remote *remote, struct error *error)
{
    static const int numbers[] = {SIGTERM, SIGINT};
    static ev_signal watchers[COUNT(numbers)];
    struct ev_loop *loop = ev_default_loop(EVFLAG_NOENV | EVFLAG_NOTIMERFD);
    signal(SIGPIPE, SIG_IGN);
    for (size_t i = 0; i < COUNT(numbers); i++) {
        ev_signal_init(&watchers[i], on_signal, numbers[i]);
        ev_signal_start(loop, &watchers[i]);
    }
    remote->view = view_new(remote->socket_path, on_view, remote);
    remote->steering =
        steering_new(remote->socket_path,
                     (struct steering_events){remote, on_notice, on_let_go, on_stop, on_change});
    if (!listen_to_network(remote, error))
        return false;
    announce(remote);
    ev_run(loop, 0);
    return true;
}

static bool run(struct remote *remote, struct error *error)
{
    const struct options *options = &remote->options;
    if (!options_read(&remote->options, remote->config_path, &remote->words, error))
        return false;
    if (!options->web.any.sa_family)
        return remote->url ? FAIL(error, ERROR_REFUSED, "web is off, so there is no page")
                           : serve(remote, error);
    if (!tokens_load(&remote->tokens, options->token_path, error))
        return false;
    if (remote->url)
        invitation_print(&options->web, &remote->tokens);
    return remote->url || serve(remote, error);
}

int main(int argc, char **argv)
{
    static struct remote remote;
    struct error error;
    const int status = parse_arguments(&remote, argc, argv);
    if (status >= 0)
        return status;
    if (run(&remote, &error))
        return finish_output();
    fprintf(stderr, "hiss-remote: %s\n", error.message);
    return EXIT_REFUSED;
}
