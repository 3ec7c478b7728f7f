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

enum { SEND_PATIENCE_SECONDS = 2 };

/* Takes over `path`. Adds to `causes` on failure. */
static bool open_one(struct connection *connection, char *path, struct text *causes, bool *denied)
{
    *connection = (struct connection){socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), path, {0}};
    /* This bounds connect too, which waits when a frozen daemon's queue is full. */
    const struct timeval patience = {SEND_PATIENCE_SECONDS, 0};
    setsockopt(connection->fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    struct sockaddr_un address;
    struct error error;
    errno = ENAMETOOLONG;
    if (path_socket_address(path, &address, &error) &&
        connect(connection->fd, (const struct sockaddr *)&address, sizeof address) == 0)
        return true;
    *denied |= errno == EACCES;
    const char *cause = errno == EAGAIN ? "timed out" : strerror(errno);
    text_printf(causes, "%s%s (%s)", causes->length ? " or " : "", path, cause);
    connection_close(connection);
    return false;
}

size_t connections_open(struct connection connections[MAX_DAEMONS], const char *path,
                        struct error *error)
{
    path = path ? path : environment("HISS_SOCKET");
    char *first = path ? string_copy(path) : path_user_socket();
    const bool second = !path && (!first || strcmp(first, SYSTEM_SOCKET_PATH) != 0);
    struct text causes = {0};
    bool denied = false;
    size_t count = first && open_one(&connections[0], first, &causes, &denied);
    if (second)
        count += open_one(&connections[count], string_copy(SYSTEM_SOCKET_PATH), &causes, &denied);
    error_set(error, ERROR_FAILED, "cannot reach hissd at %s. %s", text_string(&causes),
              denied ? "The socket is for its owner and group (audio, for the service): join that "
                       "group with \"sudo adduser $USER audio\", then log in again."
                     : "Start hissd, or name its socket with --socket.");
    text_free(&causes);
    return count;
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
        if (count <= 0 || memchr(bytes, '\0', (size_t)count))
            return ARRIVAL_CLOSED;
        text_add_bytes(input, bytes, (size_t)count);
    }
    const size_t length = strcspn(input->data, "\n");
    text_truncate(line, 0);
    text_add_bytes(line, input->data, length);
    text_drop_front(input, length + 1);
    return ARRIVAL_LINE;
}
