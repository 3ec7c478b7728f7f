#include "daemon/jack/own_server.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/paths.h"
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

struct own_server {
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
    struct own_server_state state;
    struct error note;
    unsigned proven_rate_hz; /* 0 for none */
    bool falling_back;       /* to that rate, in the next start */
    bool needs_sweep;
    double ready_since;
    double delay_seconds;
};

/* In its own process group, so that Ctrl-C reaches only hissd, which fades out first. */
static int spawn(struct own_server *server, const struct words *command, int output_fd, pid_t *pid)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (output_fd >= 0) {
        posix_spawn_file_actions_adddup2(&actions, output_fd, STDOUT_FILENO);
        posix_spawn_file_actions_adddup2(&actions, output_fd, STDERR_FILENO);
        posix_spawn_file_actions_adddup2(&actions, server->sockets[1], HELPER_FD);
    }
    posix_spawn_file_actions_addclosefrom_np(&actions, HELPER_FD + 1);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    char *argv[10] = {server->helper_path};
    memcpy(argv + 1, command->items, command->count * sizeof *argv);
    const int result = posix_spawn(pid, server->helper_path, &actions, &attributes, argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return result;
}

static void set_timer(struct own_server *server, double seconds)
{
    ev_timer_stop(server->loop, &server->timer);
    ev_timer_set(&server->timer, seconds, 0);
    ev_timer_start(server->loop, &server->timer);
}

static void note_end(struct own_server *server)
{
    if (server->state.ready && clock_seconds() - server->ready_since > healthy_seconds)
        server->delay_seconds = first_delay_seconds;
    server->falling_back = !server->state.ready && !server->falling_back && server->proven_rate_hz;
    server->state.ready = false;
    server->state.given_up = !server->state.ever_ready && !server->falling_back;
    if (!server->state.given_up)
        set_timer(server, server->delay_seconds);
    server->delay_seconds = fmin(2 * server->delay_seconds, longest_delay_seconds);
    server->changed(server->context);
}

static struct words server_command(const struct own_server *server)
{
    const struct settings *settings = server->settings;
    const unsigned numbers[] = {server->falling_back ? server->proven_rate_hz
                                                     : settings_wanted_rate(settings),
                                settings->buffer_frames, settings->channels, settings->duplex};
    struct words command = {0};
    words_add(&command, settings->server_name);
    words_add(&command, settings->driver);
    words_add(&command, settings->device);
    for (size_t i = 0; i < COUNT(numbers); i++) {
        char *number = string_printf("%u", numbers[i]);
        words_add(&command, number);
        free(number);
    }
    words_add(&command, settings->driver_options);
    return command;
}

static void start(struct own_server *server)
{
    char stale[64];
    while (recv(server->sockets[1], stale, sizeof stale, MSG_DONTWAIT) > 0)
        ;
    server->last_words.message[0] = '\0';
    struct words command = server_command(server);
    int output[2] = {-1, -1};
    errno =
        pipe2(output, O_CLOEXEC) == 0 ? spawn(server, &command, output[1], &server->pid) : errno;
    const bool spawned = errno == 0 || FAIL(&server->state.problem, ERROR_FAILED,
                                            "cannot run %s: %m", server->helper_path);
    words_free(&command);
    close(output[1]);
    if (!spawned) {
        close(output[0]);
        server->pid = 0;
        note_end(server);
        return;
    }
    fcntl(output[0], F_SETFL, O_NONBLOCK);
    ev_io_set(&server->output, output[0], EV_READ);
    ev_io_start(server->loop, &server->output);
    ev_child_set(&server->child, server->pid, 0);
    ev_child_start(server->loop, &server->child);
    set_timer(server, start_patience_seconds);
}

static void take_line(struct own_server *server, const char *line)
{
    if (string_starts(line, HELPER_FAILED))
        error_set(&server->last_words, ERROR_FAILED, "%s", line + strlen(HELPER_FAILED));
    if (string_starts(line, HELPER_NOTE)) {
        error_set(&server->note, ERROR_FAILED, "%s", line + strlen(HELPER_NOTE));
        server->state.problem = server->state.ready ? server->note : server->state.problem;
        server->changed(server->context);
    }
    if (strcmp(line, HELPER_READY) != 0)
        return;
    ev_timer_stop(server->loop, &server->timer);
    server->state =
        (struct own_server_state){.ready = true, .ever_ready = true, .problem = server->note};
    server->ready_since = clock_seconds();
    server->changed(server->context);
}

static bool read_output(struct own_server *server)
{
    char bytes[1024];
    const ssize_t count = read(server->output.fd, bytes, sizeof bytes);
    if (count == 0)
        ev_io_stop(server->loop, &server->output);
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i] == '\n') {
            take_line(server, text_string(&server->line));
            text_truncate(&server->line, 0);
        } else if (server->line.length < LONGEST_OUTPUT_LINE) {
            text_add_bytes(&server->line, &bytes[i], 1);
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
    struct own_server *server = child->data;
    while (read_output(server))
        ;
    ev_child_stop(loop, child);
    ev_io_stop(loop, &server->output);
    close(server->output.fd);
    text_truncate(&server->line, 0);
    server->pid = 0;
    server->needs_sweep = WIFSIGNALED(child->rstatus);
    if (server->last_words.message[0])
        server->state.problem = server->last_words;
    else if (!server->state.problem.message[0] ||
             strcmp(server->state.problem.message, server->note.message) == 0)
        error_set(&server->state.problem, ERROR_FAILED, "the own server ended (%s)",
                  server->needs_sweep ? strsignal(WTERMSIG(child->rstatus)) : "it exited");
    note_end(server);
}

static void on_timer(UNUSED struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct own_server *server = timer->data;
    if (server->pid)
        own_server_restart(server);
    else
        start(server);
}

bool own_server_is_possible(bool on_pipewire, struct error *error)
{
    static const char way_out[] = "set server=join, in the config file or on the command line";
    const char *libraries = environment("LD_LIBRARY_PATH");
    char *helper = path_server_helper();
    const bool has_helper = access(helper, F_OK) == 0;
    free(helper);
    if (on_pipewire && has_helper && libraries && strstr(libraries, "pipewire"))
        return FAIL(error, ERROR_REFUSED,
                    "server: own needs JACK2's libjack; start hissd without pw-jack, or to play on "
                    "PipeWire %s",
                    way_out);
    if (on_pipewire)
        return FAIL(error, ERROR_REFUSED,
                    "server: own needs JACK2, and this system's libjack is PipeWire's; to play on "
                    "PipeWire, %s",
                    way_out);
    return has_helper || FAIL(error, ERROR_REFUSED,
                              "server: own needs hissd-server, which is built only with JACK2's "
                              "libjackserver; to join a running server, %s",
                              way_out);
}

struct own_server *own_server_new(struct ev_loop *loop, const struct settings *settings,
                                  void (*changed)(void *context), void *context,
                                  struct error *error)
{
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets) != 0) {
        error_set(error, ERROR_FAILED, "cannot make a socket for the own server: %m");
        return NULL;
    }
    struct own_server *server = memory_new(1, sizeof *server);
    *server = (struct own_server){loop,
                                  settings,
                                  changed,
                                  context,
                                  path_server_helper(),
                                  {sockets[0], sockets[1]},
                                  .delay_seconds = first_delay_seconds};
    ev_init(&server->child, on_child);
    ev_init(&server->output, on_output);
    ev_init(&server->timer, on_timer);
    server->child.data = server->output.data = server->timer.data = server;
    set_timer(server, 0);
    return server;
}

const struct own_server_state *own_server_state(const struct own_server *server)
{
    return &server->state;
}

int own_server_socket(const struct own_server *server)
{
    return server->sockets[0];
}

void own_server_note_rate(struct own_server *server, unsigned rate_hz)
{
    server->proven_rate_hz = rate_hz;
}

void own_server_restart(struct own_server *server)
{
    if (server->pid == 0)
        return;
    error_set(&server->state.problem, ERROR_FAILED, "the own server froze");
    kill(server->pid, SIGKILL);
}

void own_server_thaw(struct own_server *server)
{
    if (server->pid)
        kill(server->pid, SIGCONT);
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

void own_server_stop(struct own_server *server)
{
    shutdown(server->sockets[0], SHUT_RDWR);
    int status = 0;
    if (server->pid) {
        const bool ended = reap(server->pid, 0.5, &status);
        if (!ended) {
            kill(server->pid, SIGKILL);
            reap(server->pid, 0.1, &status);
        }
        server->needs_sweep = !ended || WIFSIGNALED(status);
    }
    struct words command = {0};
    words_add(&command, server->settings->server_name);
    /* On a busy machine the sweep finishes just after hissd, which beats cutting it short. */
    if (server->needs_sweep && spawn(server, &command, -1, &server->pid) == 0)
        reap(server->pid, 0.5, &status);
    words_free(&command);
}
