/* hissd-server: a JACK server for one hissd. See protocol.h. */
#include "server/driver.h"
#include "server/protocol.h"
#include "server/reservation.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

enum { SWEEP_PATIENCE_SECONDS = 10, ARGUMENTS = 9 };

static char *sweep_command[3];

/* A server that hangs or has lost its driver cannot be closed, so the sweep is run in its place. */
static void sweep_instead(UNUSED int number)
{
    execv("/proc/self/exe", sweep_command);
    _exit(EXIT_REFUSED);
}

static void tell(const char *start, const char *rest)
{
    printf("\n%s%s\n", start, rest);
    fflush(stdout);
}

/* False when hissd has gone. */
static bool serve_request(struct driver *driver)
{
    char request[64] = "";
    if (recv(HELPER_FD, request, sizeof request - 1, 0) <= 0)
        return false;
    char *rest = NULL;
    const unsigned long tag = strtoul(request, &rest, 10);
    struct error error;
    const enum switch_result result =
        driver_switch(driver, (unsigned)strtoul(rest, NULL, 10), &error);
    char *answer = string_printf("%lu %s", tag, result == SWITCH_DONE ? "ok" : error.message);
    tell(HELPER_NOTE, driver->note.message);
    send(HELPER_FD, answer, strlen(answer), MSG_NOSIGNAL);
    free(answer);
    if (result == SWITCH_FATAL)
        sweep_instead(0);
    return true;
}

static void serve(struct driver *driver, int signals)
{
    tell(HELPER_NOTE, driver->note.message);
    tell(HELPER_READY, "");
    for (bool wanted = true; wanted;) {
        reservation_serve();
        struct pollfd sources[] = {
            {signals, POLLIN, 0}, {HELPER_FD, POLLIN, 0}, {reservation_fd(), POLLIN, 0}};
        if (poll(sources, 3, -1) > 0)
            wanted = !sources[0].revents && (!sources[1].revents || serve_request(driver));
    }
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
    if (argc != ARGUMENTS && !sweeping) {
        fputs("hissd-server is run by hissd. Use: hissd server=own\n", stderr);
        return EXIT_USAGE;
    }
    /* Opening a server frees what a dead one of its name left, and closing it frees the name. */
    struct options options = {argv[1], "dummy", "", DEFAULT_RATE, 64, 0, DUPLEX_AUTO, ""};
    if (!sweeping)
        options = (struct options){argv[1],
                                   argv[2],
                                   argv[3],
                                   number_argument(argv[4]),
                                   number_argument(argv[5]),
                                   number_argument(argv[6]),
                                   (enum duplex)number_argument(argv[7]),
                                   argv[8]};
    sweep_command[0] = argv[0];
    sweep_command[1] = argv[1];
    const int signals = catch_signals();
    alarm(sweeping ? SWEEP_PATIENCE_SECONDS : 0);
    driver_catch_messages();
    struct error error = {ERROR_FAILED, "libjackserver cannot start"};
    jackctl_server_t *server = jackctl_server_create2(NULL, NULL, NULL);
    struct driver driver;
    const bool started = server && driver_start(&driver, server, &options, &error);
    if (started) {
        if (!sweeping)
            serve(&driver, signals);
        jackctl_server_stop(server);
        jackctl_server_close(server);
    } else if (!sweeping) {
        tell(HELPER_FAILED, error.message);
    }
    if (server)
        jackctl_server_destroy(server);
    return started ? EXIT_DONE : EXIT_REFUSED;
}
