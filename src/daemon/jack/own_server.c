#include "daemon/jack/own_server.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/paths.h"
#include "daemon/core/validate.h"
#include "daemon/os/log.h"
#include "server/protocol.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static const double first_delay_seconds = 0.1;
static const double longest_delay_seconds = 5;
static const double healthy_seconds = 2; /* a server that lasted this long starts the delays anew */
static const double start_patience_seconds = 15;

enum { LONGEST_OUTPUT_LINE = 2 * ERROR_MESSAGE_SIZE };

struct host {
    struct ev_loop *loop;
    const struct settings *settings;
    void (*changed)(void *context);
    void *context;
    char *helper_path;
    int sockets[2]; /* ours, and the helper's */
    pid_t pid;      /* 0 between runs */
    ev_child child;
    ev_io output;
    ev_timer timer; /* to the next start, or to the end of patience with this one */
    struct text line;
    struct error last_words; /* of a helper that is about to end */
    struct host_state state;
    bool ever_ready;
    bool needs_sweep;
    double ready_since;
    double delay_seconds;
};

/* In its own process group, so that Ctrl-C reaches only hissd, which fades out first. */
static int spawn(struct host *host, const struct words *command, int output_fd, pid_t *pid)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (output_fd >= 0) {
        posix_spawn_file_actions_adddup2(&actions, output_fd, STDOUT_FILENO);
        posix_spawn_file_actions_adddup2(&actions, output_fd, STDERR_FILENO);
        posix_spawn_file_actions_adddup2(&actions, host->sockets[1], HELPER_FD);
    }
    posix_spawn_file_actions_addclosefrom_np(&actions, HELPER_FD + 1);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    char *argv[8] = {host->helper_path};
    memcpy(argv + 1, command->items, command->count * sizeof *argv);
    const int result = posix_spawn(pid, host->helper_path, &actions, &attributes, argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return result;
}

static void set_timer(struct host *host, double seconds)
{
    ev_timer_stop(host->loop, &host->timer);
    ev_timer_set(&host->timer, seconds, 0);
    ev_timer_start(host->loop, &host->timer);
}

static void note_end(struct host *host)
{
    if (host->state.ready && clock_seconds() - host->ready_since > healthy_seconds)
        host->delay_seconds = first_delay_seconds;
    host->state.ready = false;
    host->state.given_up = !host->ever_ready;
    if (host->ever_ready)
        set_timer(host, host->delay_seconds);
    host->delay_seconds = fmin(2 * host->delay_seconds, longest_delay_seconds);
    host->changed(host->context);
}

static struct words server_command(const struct settings *settings)
{
    const unsigned numbers[] = {rules_wanted_rate(settings), settings->buffer_frames,
                                settings->channels};
    struct words command = {0};
    words_add(&command, settings->server_name);
    words_add(&command, settings->driver);
    words_add(&command, settings->device);
    for (size_t i = 0; i < COUNT(numbers); i++) {
        char *number = string_printf("%u", numbers[i]);
        words_add(&command, number);
        free(number);
    }
    return command;
}

static void start(struct host *host)
{
    char stale[64];
    while (recv(host->sockets[1], stale, sizeof stale, MSG_DONTWAIT) > 0)
        ;
    host->last_words.message[0] = '\0';
    struct words command = server_command(host->settings);
    int output[2] = {-1, -1};
    errno = pipe2(output, O_CLOEXEC) == 0 ? spawn(host, &command, output[1], &host->pid) : errno;
    const bool spawned = errno == 0 || FAIL(&host->state.problem, ERROR_FAILED, "cannot run %s: %m",
                                            host->helper_path);
    words_free(&command);
    close(output[1]);
    if (!spawned) {
        close(output[0]);
        host->pid = 0;
        note_end(host);
        return;
    }
    fcntl(output[0], F_SETFL, O_NONBLOCK);
    ev_io_set(&host->output, output[0], EV_READ);
    ev_io_start(host->loop, &host->output);
    ev_child_set(&host->child, host->pid, 0);
    ev_child_start(host->loop, &host->child);
    set_timer(host, start_patience_seconds);
}

static void take_line(struct host *host, const char *line)
{
    if (string_starts(line, HELPER_FAILED))
        error_set(&host->last_words, ERROR_FAILED, "%s", line + strlen(HELPER_FAILED));
    if (strcmp(line, HELPER_READY) != 0)
        return;
    ev_timer_stop(host->loop, &host->timer);
    host->state = (struct host_state){.ready = true};
    host->ever_ready = true;
    host->ready_since = clock_seconds();
    host->changed(host->context);
}

static bool read_output(struct host *host)
{
    char bytes[1024];
    const ssize_t count = read(host->output.fd, bytes, sizeof bytes);
    if (count == 0)
        ev_io_stop(host->loop, &host->output);
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i] == '\n') {
            take_line(host, text_string(&host->line));
            text_truncate(&host->line, 0);
        } else if (host->line.length < LONGEST_OUTPUT_LINE) {
            text_add_bytes(&host->line, &bytes[i], 1);
        }
    }
    return count > 0;
}

static void on_output(UNUSED struct ev_loop *loop, ev_io *output, UNUSED int events)
{
    read_output(output->data);
}

static void on_child(struct ev_loop *loop, ev_child *child, UNUSED int events)
{
    struct host *host = child->data;
    while (read_output(host))
        ;
    ev_child_stop(loop, child);
    ev_io_stop(loop, &host->output);
    close(host->output.fd);
    text_truncate(&host->line, 0);
    host->pid = 0;
    host->needs_sweep = WIFSIGNALED(child->rstatus);
    if (host->last_words.message[0])
        host->state.problem = host->last_words;
    else if (!host->state.problem.message[0])
        error_set(&host->state.problem, ERROR_FAILED, "the own server ended (%s)",
                  host->needs_sweep ? strsignal(WTERMSIG(child->rstatus)) : "it exited");
    note_end(host);
}

static void on_timer(UNUSED struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct host *host = timer->data;
    if (host->pid)
        host_restart(host);
    else
        start(host);
}

struct host *host_new(struct ev_loop *loop, const struct settings *settings,
                      void (*changed)(void *context), void *context, struct error *error)
{
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets) != 0) {
        error_set(error, ERROR_FAILED, "cannot make a socket for the own server: %m");
        return NULL;
    }
    struct host *host = memory_new(1, sizeof *host);
    *host = (struct host){loop,
                          settings,
                          changed,
                          context,
                          path_server_helper(),
                          {sockets[0], sockets[1]},
                          .delay_seconds = first_delay_seconds};
    ev_init(&host->child, on_child);
    ev_init(&host->output, on_output);
    ev_init(&host->timer, on_timer);
    host->child.data = host->output.data = host->timer.data = host;
    set_timer(host, 0);
    return host;
}

const struct host_state *host_state(const struct host *host)
{
    return &host->state;
}

int host_socket(const struct host *host)
{
    return host->sockets[0];
}

void host_restart(struct host *host)
{
    if (host->pid == 0)
        return;
    error_set(&host->state.problem, ERROR_FAILED, "the own server froze");
    kill(host->pid, SIGKILL);
}

void host_thaw(struct host *host)
{
    if (host->pid)
        kill(host->pid, SIGCONT);
}

/* False if the time ran out first. */
static bool reap(pid_t pid, double seconds, int *status)
{
    const double deadline = clock_seconds() + seconds;
    while (waitpid(pid, status, WNOHANG) == 0) {
        if (clock_seconds() > deadline)
            return false;
        clock_sleep(0.002);
    }
    return true;
}

void host_stop(struct host *host)
{
    shutdown(host->sockets[0], SHUT_RDWR);
    int status = 0;
    if (host->pid) {
        const bool ended = reap(host->pid, 0.5, &status);
        if (!ended) {
            kill(host->pid, SIGKILL);
            reap(host->pid, 0.1, &status);
        }
        host->needs_sweep = !ended || WIFSIGNALED(status);
    }
    struct words command = {0};
    words_add(&command, host->settings->server_name);
    /* On a busy machine the sweep finishes just after hissd, which beats cutting it short. */
    if (host->needs_sweep && spawn(host, &command, -1, &host->pid) == 0)
        reap(host->pid, 0.5, &status);
    words_free(&command);
}
