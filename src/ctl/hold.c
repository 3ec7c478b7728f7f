#include "ctl/hold.h"

#include "base/memory.h"
#include "base/tty.h"
#include "ctl/lookup.h"
#include "protocol/commands.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

/* Longer than a keyboard waits before it repeats a key: X11's default is 660 ms. */
enum { QUIET_KEYBOARD_MS = 750 };

/* No signal tells a running job that it has come to the foreground, so it looks. */
enum { FOREGROUND_CHECK_MS = 100 };

enum ending {
    ENDING_NONE,
    ENDING_STOPPED,       /* by hissd, or by another client */
    ENDING_NEVER_STARTED, /* or stopped before the watch began */
    ENDING_ESCAPE,
    ENDING_SIGNAL,
    ENDING_INPUT, /* stdin has ended, or stdout has hung up */
    ENDING_LOST,
};

struct holder {
    struct connection *connection;
    double lease_seconds; /* 0 for none */
    bool background;      /* stdin is a terminal that belongs to another job */
    bool keyboard;
    struct termios cooked;
    bool talks;
    bool greeted;
    bool taken_over; /* by an `on`, so that the noise would outlast hissctl */
    int signals_fd;
};

/* A read then never waits: Ctrl-C may empty the queue that poll found filled. */
static void take_keyboard(struct holder *holder)
{
    if (holder->lease_seconds == 0 && getpgrp() != getpid())
        return; /* a script has started it, and the keys are the script's */
    /* A job in the background would be stopped for touching the terminal. */
    holder->background = !tty_is_ours(STDIN_FILENO);
    holder->keyboard = !holder->background && tcgetattr(STDIN_FILENO, &holder->cooked) == 0;
    if (!holder->keyboard)
        return;
    struct termios raw = holder->cooked;
    raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    raw.c_cc[VMIN] = 0;
    raw.c_cc[VTIME] = 0;
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
}

static void tell_how_to_stop(const struct holder *holder)
{
    const char *stop_key = holder->keyboard ? "Esc" : holder->background ? "hissctl off" : "Ctrl-C";
    /* After Ctrl-S a write would wait, and with it the signals that end the hold. */
    if (!holder->talks || poll(&(struct pollfd){STDERR_FILENO, POLLOUT, 0}, 1, 0) != 1)
        return;
    if (holder->taken_over)
        fprintf(stderr, "Another client has turned it on for good. %s stops it.\n",
                holder->keyboard ? stop_key : "hissctl off");
    else if (holder->keyboard && holder->lease_seconds > 0)
        fprintf(stderr, "It plays until %g s after the last key: hold one down. Esc stops.\n",
                holder->lease_seconds);
    else
        fprintf(stderr, "%s stops it.\n", stop_key);
}

static void tell_of_play(struct holder *holder)
{
    holder->taken_over = holder->greeted;
    holder->greeted = true;
    tell_how_to_stop(holder);
}

static enum ending read_events(struct holder *holder)
{
    struct text line = {0};
    enum arrival arrival = ARRIVAL_LINE;
    enum ending ending = ENDING_NONE;
    while (ending == ENDING_NONE &&
           (arrival = connection_read_line(holder->connection, 0, &line)) == ARRIVAL_LINE) {
        if (strcmp(line.data, "event play=off") == 0)
            ending = ENDING_STOPPED;
        else if (strcmp(line.data, "play=off") == 0)
            ending = holder->greeted ? ENDING_STOPPED : ENDING_NEVER_STARTED;
        else if (strcmp(line.data, "play=on") == 0)
            tell_of_play(holder);
        else if (strcmp(line.data, "event hold=ended") == 0)
            connection_send(holder->connection, "get play\n");
    }
    text_free(&line);
    return arrival == ARRIVAL_CLOSED ? ENDING_LOST : ending;
}

/* An arrow or function key also sends the byte of Esc, but with [ or O right behind it. */
static bool has_escape(const char *keys, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (keys[i] == '\033' && (i + 1 == count || (keys[i + 1] != '[' && keys[i + 1] != 'O')))
            return true;
    }
    return false;
}

static enum ending read_keys(const struct holder *holder, bool hung_up)
{
    char keys[4096];
    const ssize_t count = read(STDIN_FILENO, keys, sizeof keys);
    if (count == 0 && holder->keyboard && !hung_up)
        return ENDING_NONE;
    if (count <= 0)
        return ENDING_INPUT;
    if (holder->keyboard && has_escape(keys, (size_t)count))
        return ENDING_ESCAPE;
    return connection_send(holder->connection, "\n") ? ENDING_NONE : ENDING_INPUT;
}

/* Those of job control count too: a stopped holder would leave the noise on. */
static int catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGTTIN, SIGTTOU, 0};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; numbers[i]; i++)
        sigaddset(&set, numbers[i]);
    sigprocmask(SIG_BLOCK, &set, NULL);
    return signalfd(-1, &set, SFD_CLOEXEC);
}

static enum ending keep_holding(struct holder *holder)
{
    /* A hang-up on stdout is how a dropped ssh session shows. */
    struct pollfd sources[] = {{holder->connection->fd, POLLIN, 0},
                               {-1, POLLIN, 0},
                               {holder->signals_fd, POLLIN, 0},
                               {STDOUT_FILENO, 0, 0}};
    /* An `off` may have ended the hold before the watch begins. */
    connection_send(holder->connection, "watch\nget play\n");
    enum ending ending = ENDING_NONE;
    while (ending == ENDING_NONE && (ending = read_events(holder)) == ENDING_NONE) {
        if (holder->background && tty_is_ours(STDIN_FILENO)) {
            take_keyboard(holder);
            if (holder->greeted)
                tell_how_to_stop(holder);
        }
        const bool reads = !holder->background && (holder->lease_seconds > 0 || holder->keyboard);
        sources[1].fd = reads ? STDIN_FILENO : -1;
        if (poll(sources, COUNT(sources), holder->background ? FOREGROUND_CHECK_MS : -1) < 0)
            continue;
        if (sources[2].revents)
            ending = ENDING_SIGNAL;
        else if (sources[3].revents)
            ending = ENDING_INPUT;
        else if (sources[1].revents)
            ending = read_keys(holder, sources[1].revents != POLLIN);
    }
    return ending;
}

static void tell_of_end(const struct holder *holder, enum ending ending)
{
    static const char *const messages[] = {
        [ENDING_STOPPED] = "Stopped.",
        [ENDING_NEVER_STARTED] = "Not playing: the hold was cancelled, or its time ran out first.",
        [ENDING_ESCAPE] = "Stopped: Esc was pressed.",
        [ENDING_SIGNAL] = "Stopped: hissctl was interrupted.",
        [ENDING_INPUT] = "Stopped: the input has ended.",
        [ENDING_LOST] = "Stopped: hissd closed the connection.",
    };
    struct words reasons = {0};
    if (ending == ENDING_STOPPED)
        lookup_values(holder->connection->path, "status\n", "stopped", &reasons);
    if (reasons.count > 0)
        fprintf(stderr, "Stopped: %s.\n", reasons.items[0]);
    else if (holder->taken_over && (ending == ENDING_SIGNAL || ending == ENDING_INPUT))
        fputs("It still plays.\n", stderr);
    else
        fprintf(stderr, "%s\n", messages[ending]);
    words_free(&reasons);
}

/* Keeps a key that is still held down from reaching the shell. A signal ends the wait. */
static void swallow_keys(int signals_fd)
{
    struct pollfd sources[] = {{STDIN_FILENO, POLLIN, 0}, {signals_fd, POLLIN, 0}};
    char keys[256];
    while (poll(sources, COUNT(sources), QUIET_KEYBOARD_MS) > 0 && !sources[1].revents &&
           read(STDIN_FILENO, keys, sizeof keys) > 0)
        ;
}

int hold_stay(struct connection *connection, const struct words *request)
{
    struct holder holder = {connection, .talks = isatty(STDERR_FILENO),
                            .signals_fd = catch_signals()};
    if (hold_has_lease(request))
        number_parse(request->items[1], UNIT_SECONDS, &holder.lease_seconds);
    take_keyboard(&holder);
    const enum ending ending = keep_holding(&holder);
    if (ending == ENDING_ESCAPE)
        connection_send(connection, "off\n");
    shutdown(connection->fd, SHUT_RDWR); /* lets go before anything that can wait */
    if (holder.talks)
        tell_of_end(&holder, ending);
    if (holder.keyboard) {
        swallow_keys(holder.signals_fd);
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &holder.cooked);
    }
    close(holder.signals_fd);
    return ending == ENDING_LOST ? EXIT_UNREACHABLE : EXIT_DONE;
}
