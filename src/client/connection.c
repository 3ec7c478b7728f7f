#include "client/connection.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/paths.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { MAX_LINE_BYTES = 1 << 20 };

static const double send_patience_seconds = 2;

/* This bounds connect too, which waits when a frozen daemon's queue is full. */
static void set_patience(int fd, double seconds)
{
    const long microseconds = lround(1e6 * fmax(seconds, 0.001)); /* 0 would mean no limit */
    const struct timeval patience = {microseconds / 1000000, microseconds % 1000000};
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
}

int connection_open(struct connection *connection, const char *path, double seconds)
{
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    *connection = (struct connection){fd, string_copy(path), {0}};
    set_patience(fd, fmin(seconds, send_patience_seconds));
    struct sockaddr_un address;
    struct error error;
    int cause = ENAMETOOLONG;
    if (path_socket_address(path, &address, &error))
        cause = connect(fd, (const struct sockaddr *)&address, sizeof address) == 0 ? 0 : errno;
    if (cause != 0)
        connection_close(connection);
    else
        set_patience(fd, send_patience_seconds);
    return cause == EAGAIN ? ETIMEDOUT : cause;
}

void connection_places(const char *path, struct words *places)
{
    path = path ? path : environment("HISS_SOCKET");
    char *first = path ? string_copy(path) : path_user_socket();
    if (first)
        words_add(places, first);
    if (!path && (!first || strcmp(first, SYSTEM_SOCKET_PATH) != 0))
        words_add(places, SYSTEM_SOCKET_PATH);
    free(first);
}

void connection_explain(const struct words *places, const int *causes, struct error *error)
{
    struct text tried = {0};
    bool denied = false;
    for (size_t i = 0; i < places->count; i++) {
        denied |= causes[i] == EACCES;
        text_printf(&tried, "%s%s (%s)", i ? " or " : "", places->items[i],
                    causes[i] == ETIMEDOUT ? "timed out" : strerror(causes[i]));
    }
    error_set(error, ERROR_FAILED, "cannot reach hissd at %s. %s", text_string(&tried),
              denied ? "The socket is for its owner and group (audio, for the service): join that "
                       "group with \"sudo adduser $USER audio\", then log in again."
                     : "Start hissd, or name its socket with --socket.");
    text_free(&tried);
}

static size_t open_all(struct connection connections[MAX_DAEMONS], const char *path, double seconds,
                       struct error *error)
{
    struct words places = {0};
    int causes[MAX_DAEMONS] = {0};
    size_t count = 0;
    connection_places(path, &places);
    for (size_t i = 0; i < places.count; i++) {
        causes[i] = connection_open(&connections[count], places.items[i], seconds);
        count += causes[i] == 0;
    }
    connection_explain(&places, causes, error);
    words_free(&places);
    return count;
}

size_t connections_open(struct connection connections[MAX_DAEMONS], const char *path,
                        struct error *error)
{
    return open_all(connections, path, send_patience_seconds, error);
}

int connection_open_only(struct connection *connection, const char *path, double seconds,
                         struct error *error)
{
    struct connection found[MAX_DAEMONS];
    const size_t count = open_all(found, path, seconds, error);
    *connection = count == 1 ? found[0] : (struct connection){.fd = -1};
    if (count < 2)
        return count == 1 ? EXIT_DONE : EXIT_UNREACHABLE;
    error_set(error, ERROR_REFUSED, "hissd runs at both %s and %s; choose one with --socket",
              found[0].path, found[1].path);
    for (size_t i = 0; i < count; i++)
        connection_close(&found[i]);
    return EXIT_USAGE;
}

void connection_close(struct connection *connection)
{
    if (connection->fd >= 0)
        close(connection->fd);
    free(connection->path);
    text_free(&connection->input);
    *connection = (struct connection){.fd = -1};
}

bool connection_send(struct connection *connection, const char *bytes)
{
    const size_t length = strlen(bytes);
    return send(connection->fd, bytes, length, MSG_NOSIGNAL) == (ssize_t)length;
}

enum arrival connection_read_line(struct connection *connection, double seconds, struct text *line)
{
    const double deadline = clock_seconds() + seconds;
    struct text *input = &connection->input;
    while (!strchr(text_string(input), '\n')) {
        struct pollfd source = {connection->fd, POLLIN, 0};
        if (poll(&source, 1, (int)ceil(1000 * fmax(0, deadline - clock_seconds()))) == 0)
            return ARRIVAL_TIMEOUT;
        char bytes[4096];
        const ssize_t count = recv(connection->fd, bytes, sizeof bytes, MSG_DONTWAIT);
        if (count < 0 && (errno == EAGAIN || errno == EINTR))
            continue;
        if (count <= 0 || memchr(bytes, '\0', (size_t)count) || input->length > MAX_LINE_BYTES)
            return ARRIVAL_CLOSED;
        text_add_bytes(input, bytes, (size_t)count);
    }
    const size_t length = strcspn(input->data, "\n");
    text_truncate(line, 0);
    text_add_bytes(line, input->data, length);
    text_drop_front(input, length + 1);
    return ARRIVAL_LINE;
}
