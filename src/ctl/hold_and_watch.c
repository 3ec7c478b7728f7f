#include "ctl/hold_and_watch.h"

#include "ctl/show.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <termios.h>
#include <unistd.h>

int stay_watching(struct connection *connection, bool json)
{
    struct text line = {0};
    enum arrival arrival = ARRIVAL_LINE;
    while ((arrival = connection_read_line(connection, 3600, &line)) != ARRIVAL_CLOSED) {
        if (arrival == ARRIVAL_LINE && string_starts(line.data, "event "))
            show_event(line.data + strlen("event "), json);
    }
    text_free(&line);
    show_error("failed", "hissd closed the connection", json);
    return EXIT_UNREACHABLE;
}

/* Returns an exit status once the hold is over, else -1. */
static int read_events(struct connection *connection)
{
    struct text line = {0};
    enum arrival arrival = ARRIVAL_LINE;
    while ((arrival = connection_read_line(connection, 0, &line)) == ARRIVAL_LINE &&
           strcmp(line.data, "event play=off") != 0 && strcmp(line.data, "play=off") != 0)
        ;
    text_free(&line);
    return arrival == ARRIVAL_LINE ? EXIT_DONE : arrival == ARRIVAL_CLOSED ? EXIT_UNREACHABLE : -1;
}

/* Ctrl-Z counts too: a stopped holder would leave the noise on. */
static int catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, 0};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; numbers[i]; i++)
        sigaddset(&set, numbers[i]);
    sigprocmask(SIG_BLOCK, &set, NULL);
    return signalfd(-1, &set, SFD_CLOEXEC);
}

static int keep_holding(struct connection *connection, bool leased)
{
    /* A hang-up on stdout is how a dropped ssh session shows. */
    struct pollfd sources[] = {{connection->fd, POLLIN, 0},
                               {leased ? STDIN_FILENO : -1, POLLIN, 0},
                               {catch_signals(), POLLIN, 0},
                               {STDOUT_FILENO, 0, 0}};
    /* An `off` may have cancelled the hold before the watch began. */
    connection_send(connection, "get play\n");
    int status = -1;
    while ((status = read_events(connection)) < 0) {
        char keys[256];
        if (poll(sources, 4, -1) < 0)
            continue;
        if (sources[2].revents || sources[3].revents)
            return EXIT_DONE;
        if (sources[1].revents &&
            (read(STDIN_FILENO, keys, sizeof keys) <= 0 || !connection_send(connection, "\n")))
            return EXIT_DONE;
    }
    return status;
}

int stay_holding(struct connection *connection, bool leased)
{
    struct termios cooked;
    const bool keyboard = leased && tcgetattr(STDIN_FILENO, &cooked) == 0;
    if (keyboard) {
        struct termios raw = cooked;
        raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
        raw.c_cc[VMIN] = 1;
        tcsetattr(STDIN_FILENO, TCSANOW, &raw);
    }
    if (isatty(STDERR_FILENO))
        fputs(keyboard ? "Playing while you hold a key down.\n" : "Playing. Ctrl-C stops.\n",
              stderr);
    const int status = keep_holding(connection, leased);
    if (keyboard)
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &cooked);
    return status;
}
