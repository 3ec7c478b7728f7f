#include "daemon/control/connection.h"

#include "base/memory.h"
#include "daemon/control/dispatch.h"
#include "daemon/core/transport.h"
#include "daemon/os/log.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* A turn is short, so that a flood from many clients still leaves room for the rest. */
enum { READ_BYTES = 8192, MAX_INPUT_BYTES = 4 * MAX_REQUEST_BYTES, LINES_PER_TURN = 2 };

static const double guest_seconds = 0.5;

static void ask_for_turn(struct client *client)
{
    if (ev_is_active(&client->turn))
        return;
    ev_timer_set(&client->turn, 0, 0);
    ev_timer_start(client->daemon->loop, &client->turn);
}

static void release_hold(struct client *client, const char *why)
{
    if (!client->holding)
        return;
    log_limited(PRIORITY_INFO, "%s: hold ended: %s", client->origin, why);
    player_end(client->daemon);
}

static void flush(struct client *client)
{
    struct text *output = &client->output;
    if (output->length > 0 && !client->deaf) {
        const ssize_t sent = send(client->fd, output->data, output->length, MSG_NOSIGNAL);
        client->deaf = sent < 0 && errno != EAGAIN && errno != EINTR;
        text_drop_front(output, sent > 0 ? (size_t)sent : 0);
    }
    if (client->deaf || output->length == 0) {
        text_free(output);
        ev_io_stop(client->daemon->loop, &client->writer);
    } else {
        ev_io_start(client->daemon->loop, &client->writer);
    }
}

static void add_error(struct client *client, const struct error *error)
{
    text_printf(&client->output, "error %s: %s\n", error_code_name(error->code), error->message);
}

/* Sends a last refusal, and drops whatever else the client has sent. */
static void turn_away(struct client *client, const struct error *error)
{
    add_error(client, error);
    flush(client);
    text_free(&client->input);
    client->scanned = client->cancelled = 0;
    client->ended = client->deaf = true;
}

static void check_backlog(struct client *client)
{
    if (client->output.length <= MAX_BACKLOG_BYTES)
        return;
    struct error error;
    error_set(&error, ERROR_LIMIT, "more than %d KiB of replies were not read",
              MAX_BACKLOG_BYTES / 1024);
    log_limited(PRIORITY_WARNING, "%s: closed: %s", client->origin, error.message);
    /* Room for the refusal, after the line that is part sent. */
    setsockopt(client->fd, SOL_SOCKET, SO_SNDBUF, &(int){4 * MAX_BACKLOG_BYTES}, sizeof(int));
    text_truncate(&client->output, strcspn(client->output.data, "\n") + 1);
    turn_away(client, &error);
}

static void refuse_guest(struct client *client)
{
    struct error error;
    error_set(&error, ERROR_LIMIT,
              "hissd serves %d clients at most, fewer if it is short of descriptors, and is full; "
              "only off is taken",
              MAX_CLIENTS);
    turn_away(client, &error);
}

static void close_client(struct client *client)
{
    struct daemon *daemon = client->daemon;
    struct client **place = &daemon->clients;
    while (*place != client)
        place = &(*place)->next;
    *place = client->next;
    ev_io_stop(daemon->loop, &client->reader);
    ev_io_stop(daemon->loop, &client->writer);
    ev_timer_stop(daemon->loop, &client->turn);
    ev_timer_stop(daemon->loop, &client->lease);
    close(client->fd);
    text_free(&client->input);
    text_free(&client->output);
    free(client);
}

/* The bytes from `start` through the next newline, or 0 if there is none. */
static size_t line_size(const struct client *client, size_t start)
{
    if (start >= client->input.length)
        return 0;
    const char *line = client->input.data + start;
    const char *end = memchr(line, '\n', client->input.length - start);
    return end ? (size_t)(end - line) + 1 : 0;
}

static const struct error too_long = {ERROR_LIMIT, "a request may be 16 KiB long at most"};

/* A copy without the line's end, or NULL with the error. */
static char *line_copy(const struct client *client, size_t start, size_t size, struct error *error)
{
    const char *line = client->input.data + start;
    const size_t length = size - 1 - (size > 1 && line[size - 2] == '\r');
    if (length > MAX_REQUEST_BYTES)
        *error = too_long;
    else if (memchr(line, '\0', length))
        error_set(error, ERROR_SYNTAX, "a request may not hold a zero byte");
    else
        return string_printf("%.*s", (int)length, line);
    return NULL;
}

static void consume(struct client *client, size_t size)
{
    text_drop_front(&client->input, size);
    client->scanned -= size_min(size, client->scanned);
    client->cancelled -= size_min(size, client->cancelled);
}

static void run_line(struct client *client, size_t size)
{
    struct error error = {0};
    char *line = line_copy(client, 0, size, &error);
    const bool was_scanned = client->scanned > 0;
    const bool may_start = client->cancelled == 0;
    consume(client, size);
    if (!line) {
        client_answer(client, "", &error);
    } else if (command_is_stop(line)) {
        const size_t cancelled = client->cancelled; /* its own later lines come after this stop */
        if (!was_scanned)
            command_stop(client);
        client->cancelled = cancelled;
        client_answer(client, "", NULL);
    } else if (client->guest) {
        refuse_guest(client);
    } else {
        command_run(client, line, may_start);
    }
    free(line);
}

/* Carries out the stops among the lines that have to wait. They are answered in their turn. */
static void scan_for_stops(struct client *client)
{
    for (size_t size = 0; (size = line_size(client, client->scanned)) != 0;) {
        struct error error;
        char *line = line_copy(client, client->scanned, size, &error);
        client->scanned += size;
        if (line && command_is_stop(line)) {
            command_stop(client);
            client->cancelled = client->scanned;
        }
        free(line);
    }
}

static bool run_next_line(struct client *client)
{
    check_backlog(client);
    const size_t size = line_size(client, 0);
    if (size > 0) {
        run_line(client, size);
    } else if (client->input.length > MAX_REQUEST_BYTES + 1) {
        client_answer(client, "", &too_long);
        consume(client, client->input.length);
        client->skipping = true;
    }
    return size > 0;
}

/* The only place that frees a client, so no caller further up can be left with a stale one. */
static void take_turn(struct client *client)
{
    for (int i = 0; i < LINES_PER_TURN && !client->awaits_answer && run_next_line(client); i++)
        ;
    scan_for_stops(client);
    flush(client);
    if (client->ended)
        release_hold(client, "the connection closed");
    if (client->ended || client->input.length >= MAX_INPUT_BYTES)
        ev_io_stop(client->daemon->loop, &client->reader);
    else
        ev_io_start(client->daemon->loop, &client->reader);
    if (client->awaits_answer)
        return;
    if (line_size(client, 0) > 0)
        ask_for_turn(client);
    else if (client->ended && (client->deaf || (client->output.length == 0 && !client->watching)))
        close_client(client);
}

static void receive(struct client *client)
{
    char bytes[READ_BYTES];
    const ssize_t count = recv(client->fd, bytes, sizeof bytes, 0);
    if (count <= 0) {
        client->ended |= count == 0 || (errno != EAGAIN && errno != EINTR);
        return;
    }
    if (client->holding)
        ev_timer_again(client->daemon->loop, &client->lease);
    const char *start = bytes;
    if (client->skipping) {
        const char *end = memchr(bytes, '\n', (size_t)count);
        client->skipping = !end;
        start = end ? end + 1 : bytes + count;
    }
    text_add_bytes(&client->input, start, (size_t)(bytes + count - start));
}

static void on_readable(UNUSED struct ev_loop *loop, ev_io *reader, UNUSED int events)
{
    receive(reader->data);
    take_turn(reader->data);
}

static void on_writable(UNUSED struct ev_loop *loop, ev_io *writer, UNUSED int events)
{
    take_turn(writer->data);
}

static void on_turn(UNUSED struct ev_loop *loop, ev_timer *turn, UNUSED int events)
{
    take_turn(turn->data);
}

static void dismiss_guest(struct client *client)
{
    receive(client);
    scan_for_stops(client);
    if (!run_next_line(client))
        refuse_guest(client);
    flush(client);
    close_client(client);
}

static void on_lease_end(UNUSED struct ev_loop *loop, ev_timer *lease, UNUSED int events)
{
    struct client *client = lease->data;
    if (client->guest)
        dismiss_guest(client);
    else
        release_hold(client, "its time ran out");
}

void client_open(struct daemon *daemon, int fd, bool guest)
{
    struct client *client = memory_new(1, sizeof *client);
    *client = (struct client){.daemon = daemon, .next = daemon->clients, .fd = fd, .guest = guest};
    daemon->clients = client;
    struct ucred peer = {.uid = (uid_t)-1};
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    snprintf(client->origin, sizeof client->origin, "uid %u pid %d", peer.uid, peer.pid);
    ev_io_init(&client->reader, on_readable, fd, EV_READ);
    ev_io_init(&client->writer, on_writable, fd, EV_WRITE);
    ev_init(&client->turn, on_turn);
    ev_timer_init(&client->lease, on_lease_end, 0, guest ? guest_seconds : 0);
    client->reader.data = client->writer.data = client->turn.data = client->lease.data = client;
    ev_timer_again(daemon->loop, &client->lease);
    receive(client);
    take_turn(client);
}

void client_answer(struct client *client, const char *lines, const struct error *error)
{
    if (error)
        add_error(client, error);
    else
        text_printf(&client->output, "%sok\n", lines);
    if (client->awaits_answer)
        ask_for_turn(client);
    client->awaits_answer = false;
}

void client_hold(struct client *client, double lease_seconds)
{
    if (client->ended)
        return;
    player_start(client->daemon, false);
    client->holding = true;
    client->lease.repeat = lease_seconds;
    ev_timer_again(client->daemon->loop, &client->lease);
}

size_t clients_count(const struct daemon *daemon, bool guests)
{
    size_t count = 0;
    for (const struct client *client = daemon->clients; client; client = client->next)
        count += client->guest == guests;
    return count;
}

bool clients_dismiss_guest(struct daemon *daemon)
{
    struct client *oldest = NULL;
    for (struct client *client = daemon->clients; client; client = client->next)
        oldest = client->guest ? client : oldest;
    if (oldest)
        dismiss_guest(oldest);
    return oldest != NULL;
}

void clients_broadcast(struct daemon *daemon, const char *lines)
{
    for (struct client *client = daemon->clients; client; client = client->next) {
        if (client->watching && !client->deaf) {
            text_add(&client->output, lines);
            ask_for_turn(client);
        }
    }
}

void clients_end_holds(struct daemon *daemon)
{
    for (struct client *client = daemon->clients; client; client = client->next) {
        if (client->holding)
            ev_timer_stop(daemon->loop, &client->lease);
        client->holding = false;
    }
}

void clients_cancel_starts(struct daemon *daemon)
{
    for (struct client *client = daemon->clients; client; client = client->next)
        client->cancelled = client->input.length;
}

void clients_drop_departed(struct daemon *daemon)
{
    for (struct client *client = daemon->clients; client; client = client->next) {
        struct pollfd peer = {client->fd, 0, 0};
        if (client->ended && poll(&peer, 1, 0) > 0) {
            client->deaf = true;
            ask_for_turn(client);
        }
    }
}
