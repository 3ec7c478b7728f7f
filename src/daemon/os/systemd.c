#include "daemon/os/systemd.h"

#include "base/paths.h"
#include "daemon/os/message_thread.h"

#include <stdarg.h>
#include <stdio.h>
#include <systemd/sd-daemon.h>

static struct message_thread *messages;
static ev_timer watchdog;

static void deliver(const char *message)
{
    sd_notify(0, message);
}

static void on_watchdog(UNUSED struct ev_loop *loop, UNUSED ev_timer *timer, UNUSED int events)
{
    systemd_notify("WATCHDOG=1");
}

void systemd_start(struct ev_loop *loop)
{
    if (!environment("NOTIFY_SOCKET"))
        return;
    messages = message_thread_new(deliver);
    uint64_t microseconds = 0;
    if (sd_watchdog_enabled(0, &microseconds) > 0) {
        ev_timer_init(&watchdog, on_watchdog, 0, (double)microseconds * 1e-6 / 3);
        ev_timer_start(loop, &watchdog);
    }
}

void systemd_notify(const char *format, ...)
{
    if (!messages)
        return;
    char message[2 * ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    message_thread_post(messages, message);
}

void systemd_flush(void)
{
    if (messages)
        message_thread_flush(messages, 0.1);
}
