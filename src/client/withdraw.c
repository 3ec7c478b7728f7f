#include "client/withdraw.h"

#include "base/ending.h"

#include <signal.h>
#include <sys/socket.h>

static volatile sig_atomic_t start_fd = -1;

static bool may_start(enum command command, const struct words *words)
{
    for (size_t i = 1; command == COMMAND_SET && i < words->count; i++) {
        struct assignment assignment;
        struct error error;
        if (assignment_parse(&assignment, words->items[i], &error) &&
            words_equal(assignment.name, "play"))
            return true;
    }
    return command == COMMAND_ON || command == COMMAND_HOLD;
}

bool withdraw_start(void)
{
    static const char off[] = "off\n";
    return start_fd >= 0 &&
           send(start_fd, off, sizeof off - 1, MSG_NOSIGNAL | MSG_DONTWAIT) == sizeof off - 1;
}

static void withdraw(void)
{
    withdraw_start();
}

void withdraw_prepare(const struct connection *connection, enum command command,
                      const struct words *words)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, 0};
    if (!may_start(command, words))
        return;
    start_fd = connection->fd;
    for (size_t i = 0; endings[i]; i++)
        ending_catch(endings[i], withdraw);
    if (command == COMMAND_HOLD) /* a stopped holder could not let go */
        ending_catch(SIGTSTP, withdraw);
}
