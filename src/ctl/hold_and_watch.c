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

/* Asks hissd why the signal stopped, and tells the person at the terminal. */
static void tell_of_stop(struct connection *connection)
{
    struct text line = {0};
    struct text reason = {0};
    struct error error;
    connection_send(connection, "status\n");
    while (connection_read_line(connection, 1, &line) == ARRIVAL_LINE &&
           !string_starts(line.data, "holds="))
        ;
    while (connection_read_line(connection, 0, &line) == ARRIVAL_LINE) {
        if (string_starts(line.data, "stopped="))
            words_read_value(&reason, line.data + strlen("stopped="), &error);
    }
    fprintf(stderr, "Stopped%s%s.\n", reason.length ? ": " : "", text_string(&reason));
    text_free(&line);
    text_free(&reason);
}

/* Returns an exit status once the hold is over, else -1. `greeting` is NULL off a terminal. */
static int read_events(struct connection *connection, const char *greeting)
{
    struct text line = {0};
    enum arrival arrival = ARRIVAL_LINE;
    bool over = false;
    while (!over && (arrival = connection_read_line(connection, 0, &line)) == ARRIVAL_LINE) {
        const bool stopped = strcmp(line.data, "event play=off") == 0;
        over = stopped || strcmp(line.data, "play=off") == 0;
        if (greeting && stopped)
            tell_of_stop(connection);
        else if (greeting && over)
            fputs("Not playing: the hold was cancelled, or its time ran out first.\n", stderr);
        else if (greeting && strcmp(line.data, "play=on") == 0)
            fputs(greeting, stderr);
    }
    text_free(&line);
    return over ? EXIT_DONE : arrival == ARRIVAL_CLOSED ? EXIT_UNREACHABLE : -1;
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

static int keep_holding(struct connection *connection, bool leased, const char *greeting)
{
    /* A hang-up on stdout is how a dropped ssh session shows. */
    struct pollfd sources[] = {{connection->fd, POLLIN, 0},
                               {leased ? STDIN_FILENO : -1, POLLIN, 0},
                               {catch_signals(), POLLIN, 0},
                               {STDOUT_FILENO, 0, 0}};
    /* An `off` may have cancelled the hold before the watch began. */
    connection_send(connection, "get play\n");
    int status = -1;
    while ((status = read_events(connection, greeting)) < 0) {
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
    const char *greeting =
        keyboard ? "Playing while you hold a key down.\n" : "Playing. Ctrl-C stops.\n";
    const int status = keep_holding(connection, leased, isatty(STDERR_FILENO) ? greeting : NULL);
    if (keyboard)
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &cooked);
    return status;
}
