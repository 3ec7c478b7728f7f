/* An own server, which switches its driver when asked. server/main.c has the other side. */
#include "daemon/jack/kinds/kinds.h"

#include "base/text.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

enum { SLICE_MS = 50, SLICES = 80 };

static bool recognise(const struct server_access *access)
{
    return access->helper_fd >= 0;
}

static bool set_rate(const struct server_access *access, struct rate_switch *change,
                     struct error *error)
{
    static unsigned serial; /* tells this answer from one that came too late */
    char tag[16];
    char message[ERROR_MESSAGE_SIZE];
    snprintf(tag, sizeof tag, "%u ", ++serial);
    snprintf(message, sizeof message, "%s%u", tag, change->rate_hz);
    if (send(access->helper_fd, message, strlen(message), MSG_NOSIGNAL | MSG_DONTWAIT) < 0)
        return FAIL(error, ERROR_FAILED, "cannot reach the server: %m");
    struct pollfd answer = {access->helper_fd, POLLIN, 0};
    for (int slice = 0; slice < SLICES; slice++) {
        if (poll(&answer, 1, SLICE_MS) <= 0) {
            if (*access->dead)
                break;
            continue;
        }
        const ssize_t length = recv(access->helper_fd, message, sizeof message - 1, MSG_DONTWAIT);
        if (length <= 0)
            break;
        message[length] = '\0';
        if (string_starts(message, tag))
            return strcmp(message + strlen(tag), "ok") == 0 ||
                   FAIL(error, ERROR_FAILED, "%s", message + strlen(tag));
    }
    return FAIL(error, ERROR_FAILED, "the server did not answer");
}

const struct server_kind kind_own = {"own", recognise, set_rate, false};
