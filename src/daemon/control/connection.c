#include "daemon/control/connection.h"

#include "base/clock.h"
#include "daemon/control/connection_state.h"
#include "daemon/control/dispatch.h"
#include "daemon/os/log.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* A turn is short, so that a flood from many clients still leaves room for the rest. */
enum { READ_BYTES = 8192, WEIGHT_PER_TURN = 4096 };

/*
 * How far a client is read ahead of its turn, and how many bytes of replies the queue may owe it.
 */
enum { MOST_LINE_BYTES = 1 << 20, MOST_WEIGHT = 8 << 20 };

static const double guest_seconds = 0.5;

/* Replies that waited for a build come all at once, so a client gets time to read them. */
static const double reading_seconds = 1;

/* While a client is not being read, only asking shows that it has gone. */
static const double hang_up_poll_seconds = 0.005;

static const double capture_seconds = 0.02;

static struct transport *transport_of(const struct connection *connection)
{
    return supervisor_transport(connection->clients->supervisor);
}

static void ask_for_turn(struct connection *connection, double seconds)
{
    struct ev_loop *loop = connection->clients->loop;
    if (ev_is_pending(&connection->turn) ||
        (ev_is_active(&connection->turn) && ev_timer_remaining(loop, &connection->turn) <= seconds))
        return;
    ev_timer_stop(loop, &connection->turn);
    ev_timer_set(&connection->turn, seconds, 0);
    ev_timer_start(loop, &connection->turn);
}

static void flush(struct connection *connection)
{
    struct text *output = &connection->output;
    if (output->length > 0 && !connection->deaf) {
        const ssize_t sent = send(connection->fd, output->data, output->length, MSG_NOSIGNAL);
        connection->deaf = sent < 0 && errno != EAGAIN && errno != EINTR;
        connection->taken_at = sent > 0 ? clock_seconds() : connection->taken_at;
        text_drop_front(output, sent > 0 ? (size_t)sent : 0);
    }
    if (connection->deaf || output->length == 0) {
        text_free(output);
        ev_io_stop(connection->clients->loop, &connection->writer);
    } else {
        ev_io_start(connection->clients->loop, &connection->writer);
    }
}

/* Sends a last refusal, and drops whatever else the client has sent. */
static void turn_away(struct connection *connection, const struct error *error)
{
    dispatch_error(error, &connection->output);
    flush(connection);
    lines_free(&connection->lines);
    connection->ended = connection->deaf = true;
}

static void check_backlog(struct connection *connection)
{
    const size_t length = connection->output.length;
    if (length <= MAX_BACKLOG_BYTES)
        return;
    if (length < 2 * (size_t)MOST_WEIGHT &&
        clock_seconds() < connection->taken_at + reading_seconds) {
        ask_for_turn(connection, reading_seconds / 10);
        return;
    }
    struct error error;
    error_set(&error, ERROR_LIMIT, "more than %d KiB of replies were not read",
              MAX_BACKLOG_BYTES / 1024);
    log_limited(PRIORITY_WARNING, "%s: closed: %s", connection->caller.origin, error.message);
    /* Room for the refusal, after the line that is part sent. */
    setsockopt(connection->fd, SOL_SOCKET, SO_SNDBUF, &(int){4 * MAX_BACKLOG_BYTES}, sizeof(int));
    text_truncate(&connection->output, strcspn(connection->output.data, "\n") + 1);
    turn_away(connection, &error);
}

static void refuse_guest(struct connection *connection)
{
    struct error error;
    error_set(&error, ERROR_LIMIT,
              "hissd serves %d clients at most, fewer if it is short of descriptors, and is full; "
              "only off is taken",
              MAX_CLIENTS);
    turn_away(connection, &error);
}

static void close_connection(struct connection *connection)
{
    struct clients *clients = connection->clients;
    struct connection **place = &clients->newest;
    while (*place != connection)
        place = &(*place)->older;
    *place = connection->older;
    ev_io_stop(clients->loop, &connection->reader);
    ev_io_stop(clients->loop, &connection->writer);
    ev_timer_stop(clients->loop, &connection->turn);
    ev_timer_stop(clients->loop, &connection->dismissal);
    if (connection->fd >= 0)
        close(connection->fd);
    lines_free(&connection->lines);
    capture_free(connection->capture);
    text_free(&connection->output);
    free(connection);
}

/* Tells those who work alone that this client has stopped or changed something. */
static void overrule_others(const struct connection *connection, const char *event)
{
    for (struct connection *other = connection->clients->newest; other; other = other->older) {
        if (other != connection && other->alone) {
            other->overruled = true;
            connection_tell_watcher(&other->caller, event);
        }
    }
}

static bool must_yield(const struct connection *connection)
{
    bool others_steer = false;
    for (const struct connection *other = connection->clients->newest; other; other = other->older)
        others_steer |= other != connection && other->steering > 0;
    return connection->overruled || others_steer;
}

static void begin_capture(struct connection *connection, const struct request *request)
{
    if (connection->alone) {
        capture_free(connection->capture);
        connection->capture = NULL;
    }
    if (request->words.count == 2 && words_equal(request->words.items[1], "alone")) {
        connection->alone = true;
        text_add(&connection->output, "ok\n");
        return;
    }
    size_t others = 0;
    for (const struct connection *other = connection->clients->newest; other; other = other->older)
        others += other->capture != NULL;
    struct error error;
    struct capture *capture = NULL;
    if (connection->capture)
        error_set(&error, ERROR_REFUSED, "capture: this connection has one; close it to end that");
    else if (others == MAX_CAPTURES)
        error_set(&error, ERROR_LIMIT, "capture: %d clients can have one at a time", MAX_CAPTURES);
    else
        capture = capture_new(connection->clients->supervisor, &request->words, &connection->output,
                              &error);
    if (!capture) {
        dispatch_error(&error, &connection->output);
        return;
    }
    connection->capture = capture;
    text_add(&connection->output, "ok\n");
}

static void write_reply(struct connection *connection, const struct request *request)
{
    struct clients *clients = connection->clients;
    if (request->command == COMMAND_CAPTURE && !request->refusal) {
        begin_capture(connection, request);
        return;
    }
    if (!dispatch_reply(clients->supervisor, request, &connection->output) ||
        request->command != COMMAND_WATCH)
        return;
    connection->watching = true;
    connection->watching_meter |= request->words.count > 1;
    if (connection->watching_meter && !ev_is_active(&clients->readings))
        ev_timer_again(clients->loop, &clients->readings);
}

void connection_answer(const struct request *request)
{
    struct connection *connection = (struct connection *)request->caller;
    write_reply(connection, request);
    connection->weight -= request->weight;
    connection->steering -= request_steers(request);
    if (request_steers(request) && !request->refusal)
        overrule_others(connection, "event overruled=change\n");
    ask_for_turn(connection, 0);
}

static bool polls(const struct connection *connection, short event)
{
    struct pollfd peer = {connection->fd, event, 0};
    return poll(&peer, 1, 0) > 0;
}

/* A hang-up shows at once this way, however much is still to be read before it. */
static void check_hang_up(struct connection *connection)
{
    if (connection->caller.holder.gone || !(connection->ended || polls(connection, POLLRDHUP)))
        return;
    transport_lose(transport_of(connection), &connection->caller.holder, clock_seconds());
    supervisor_wake(connection->clients->supervisor);
}

static void stop_through(struct connection *connection, uint64_t ticket)
{
    struct transport *transport = transport_of(connection);
    const char *origin = connection->caller.origin;
    if (ticket <= connection->stop_done)
        return;
    connection->stop_done = ticket;
    overrule_others(connection, "event overruled=stop\n");
    if (transport_report(transport).play)
        log_limited(PRIORITY_INFO, "%s: off", origin);
    transport_stop(transport, STOP_ASKED, ticket, clock_seconds(), "off from %s", origin);
    supervisor_wake(connection->clients->supervisor);
}

/* Returns the weight of the line's reply. */
static size_t run_line(struct connection *connection, const struct line *line)
{
    struct supervisor *supervisor = connection->clients->supervisor;
    if (line->is_stop)
        stop_through(connection, line->ticket);
    struct request *request =
        line->fault || line->is_stop ? request_new(COMMAND_OFF) : request_parse(line->text);
    if (!request)
        return 1;
    if (line->fault)
        request_refuse(request, line->fault);
    if (connection->alone && request_steers(request) && must_yield(connection)) {
        request_free(request);
        request = request_new(COMMAND_OFF); /* which does nothing in its turn */
        request_refuse(request, &(struct error){ERROR_REFUSED, "another client has taken over"});
    }
    const size_t weight = dispatch_weight(supervisor, request);
    const bool too_early =
        request_asks_of_server(request) && supervisor_report(supervisor).view->starting;
    if (connection->weight == 0 && request_is_passive(request) && !too_early) {
        dispatch_at_once(supervisor, request);
        write_reply(connection, request);
        const size_t length = request->reply.length;
        request_free(request);
        return size_max(weight, length);
    }
    request->caller = &connection->caller;
    request->start.ticket = line->ticket;
    request->keeps_edge = connection->alone;
    request->weight = size_max(weight, request_bytes(request));
    connection->weight += request->weight;
    connection->steering += request_steers(request);
    queue_submit(supervisor_queue(supervisor), request, clock_seconds());
    supervisor_wake(supervisor);
    return weight;
}

static bool may_run_line(const struct connection *connection)
{
    const struct queue *queue = supervisor_queue(connection->clients->supervisor);
    return connection->lines.first && connection->output.length <= MAX_BACKLOG_BYTES &&
           (connection->weight == 0 || (connection->weight < MOST_WEIGHT && !queue_is_full(queue)));
}

/* A stop among the lines that have to wait takes effect now, and is answered in its turn. */
static void run_lines(struct connection *connection)
{
    for (size_t weight = 0; weight < WEIGHT_PER_TURN && may_run_line(connection);) {
        struct line *line = lines_take(&connection->lines);
        if (connection->guest && !line->is_stop)
            refuse_guest(connection);
        else
            weight += run_line(connection, line);
        free(line);
    }
    stop_through(connection, connection->stop_read);
}

/* A client that has gone must not keep others out while its requests wait for a build. */
void connection_release_if_departed(struct connection *connection)
{
    struct clients *clients = connection->clients;
    if (!connection->ended || connection->fd < 0 ||
        queue_is_full(supervisor_queue(clients->supervisor)) || !polls(connection, 0))
        return;
    ev_io_stop(clients->loop, &connection->reader);
    ev_io_stop(clients->loop, &connection->writer);
    close(connection->fd);
    connection->fd = -1;
    connection->deaf = true;
    ask_for_turn(connection, 0);
}

/* The only place that frees a client, so no caller further up can be left with a stale one. */
static void take_turn(struct connection *connection)
{
    struct ev_loop *loop = connection->clients->loop;
    run_lines(connection);
    const bool captures = connection->capture && !connection->deaf;
    const bool has_more = captures && capture_pull(connection->capture, &connection->output);
    flush(connection);
    if (captures)
        ask_for_turn(connection, has_more && connection->output.length == 0 ? 0 : capture_seconds);
    check_backlog(connection);
    if (connection->ended || connection->weight > 0 || connection->caller.holder.holding)
        check_hang_up(connection);
    connection_release_if_departed(connection);
    const bool paused = !connection->ended && connection->lines.bytes >= MOST_LINE_BYTES;
    connection->behind |= paused;
    if (connection->ended || paused)
        ev_io_stop(loop, &connection->reader);
    else
        ev_io_start(loop, &connection->reader);
    if (may_run_line(connection))
        ask_for_turn(connection, 0);
    else if (paused)
        ask_for_turn(connection, hang_up_poll_seconds);
    else if (connection->ended && connection->weight == 0 && !connection->lines.first &&
             (connection->deaf ||
              (connection->output.length == 0 && !connection->watching && !connection->capture)))
        close_connection(connection);
}

/* If hissd itself has been frozen, bytes count from when it last ran. */
static double arrival_time(const struct clients *clients)
{
    return clients_were_frozen(clients) ? clients->awake_at
                                        : fmin(clock_seconds(), clients->frozen_at);
}

static void receive(struct connection *connection)
{
    char bytes[READ_BYTES];
    const ssize_t count = recv(connection->fd, bytes, sizeof bytes, 0);
    if (count <= 0) {
        connection->ended |= count == 0 || (errno != EAGAIN && errno != EINTR);
        return;
    }
    if (!connection->behind)
        transport_hear(transport_of(connection), &connection->caller.holder,
                       arrival_time(connection->clients));
    connection->behind = connection->behind && polls(connection, POLLIN);
    for (struct line *line = lines_add(&connection->lines, bytes, (size_t)count); line;
         line = line->next) {
        line->ticket = transport_ticket(transport_of(connection));
        line->is_stop = request_line_is_stop(line->text);
        connection->stop_read = line->is_stop ? line->ticket : connection->stop_read;
    }
    if (connection->lines.is_http) {
        log_limited(PRIORITY_WARNING, "%s: closed: it sent an HTTP request",
                    connection->caller.origin);
        connection->ended = connection->deaf = true;
    }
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

void connection_dismiss_guest(struct connection *connection)
{
    receive(connection);
    if (connection->lines.first)
        run_lines(connection);
    else
        refuse_guest(connection);
    flush(connection);
    close_connection(connection);
}

static void on_dismissal(UNUSED struct ev_loop *loop, ev_timer *dismissal, UNUSED int events)
{
    connection_dismiss_guest(dismissal->data);
}

void connection_begin(struct clients *clients, int fd, bool guest)
{
    struct connection *connection = memory_new(1, sizeof *connection);
    *connection =
        (struct connection){.clients = clients, .older = clients->newest, .fd = fd, .guest = guest};
    clients->newest = connection;
    struct ucred peer = {.uid = (uid_t)-1};
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    snprintf(connection->caller.origin, ORIGIN_BYTES, "uid %u pid %d", peer.uid, peer.pid);
    ev_io_init(&connection->reader, on_readable, fd, EV_READ);
    ev_io_init(&connection->writer, on_writable, fd, EV_WRITE);
    ev_init(&connection->turn, on_turn);
    ev_timer_init(&connection->dismissal, on_dismissal, guest_seconds, 0);
    connection->reader.data = connection->writer.data = connection;
    connection->turn.data = connection->dismissal.data = connection;
    if (guest)
        ev_timer_start(clients->loop, &connection->dismissal);
    receive(connection);
    take_turn(connection);
}

void connection_tell_watcher(struct caller *caller, const char *lines)
{
    struct connection *connection = (struct connection *)caller;
    if (connection->watching && !connection->deaf) {
        text_add(&connection->output, lines);
        ask_for_turn(connection, 0);
    }
}
