#include "daemon/os/log.h"

#include "base/clock.h"
#include "base/paths.h"
#include "base/replace.h"
#include "base/utf8.h"
#include "daemon/os/message_thread.h"

#include <math.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LINE_BYTES = 1400, BURST_LINES = 100, LINES_PER_SECOND = 5 };

static struct message_thread *messages;
static bool to_journal;
static _Atomic unsigned long left_out;
static double allowance = BURST_LINES;
static double allowance_time;

static void deliver(const char *line)
{
    write_all(STDERR_FILENO, line, strlen(line));
}

/* systemd puts the device and inode of its stream in JOURNAL_STREAM. */
static bool stderr_is_journal(void)
{
    struct stat status;
    if (!environment("JOURNAL_STREAM") || fstat(STDERR_FILENO, &status) != 0)
        return false;
    char identity[64];
    snprintf(identity, sizeof identity, "%llu:%llu", (unsigned long long)status.st_dev,
             (unsigned long long)status.st_ino);
    return strcmp(identity, environment("JOURNAL_STREAM")) == 0;
}

void log_now(enum priority priority, const char *message)
{
    if (stderr_is_journal())
        fprintf(stderr, "<%d>%s\n", priority, message);
    else
        fprintf(stderr, "hissd: %s\n", message);
}

void log_start(void)
{
    to_journal = stderr_is_journal();
    messages = message_thread_new(deliver);
}

PRINTF_LIKE(2, 0) static void post(enum priority priority, const char *format, va_list arguments)
{
    char raw[LINE_BYTES];
    char safe[LINE_BYTES];
    char line[LINE_BYTES + 32];
    vsnprintf(raw, sizeof raw, format, arguments);
    utf8_printable(safe, sizeof safe, raw);
    if (to_journal)
        snprintf(line, sizeof line, "<%d>%s\n", priority, safe);
    else
        snprintf(line, sizeof line, "hissd: %s%s\n",
                 priority == PRIORITY_WARNING ? "warning: " : "", safe);
    if (!message_thread_post(messages, line))
        left_out++;
}

void log_line(enum priority priority, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    post(priority, format, arguments);
    va_end(arguments);
}

static bool take_allowance(void)
{
    const double now = clock_seconds();
    allowance = fmin(BURST_LINES, allowance + (now - allowance_time) * LINES_PER_SECOND);
    allowance_time = now;
    if (allowance < 1)
        return false;
    allowance--;
    return true;
}

void log_limited(enum priority priority, const char *format, ...)
{
    if (!take_allowance()) {
        left_out++;
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    post(priority, format, arguments);
    va_end(arguments);
}

void log_catch_up(void)
{
    if (left_out > 0)
        log_line(PRIORITY_WARNING, "%lu lines were left out of the log",
                 atomic_exchange(&left_out, 0));
}

void log_flush(void)
{
    log_catch_up();
    message_thread_flush(messages, 0.2);
}
