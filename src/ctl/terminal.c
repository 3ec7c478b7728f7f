#include "ctl/terminal.h"

#include "base/paths.h"
#include "base/tty.h"
#include "base/utf8.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool is_plain(void)
{
    const char *kind = environment("TERM");
    return environment("NO_COLOR") || !kind || strcmp(kind, "dumb") == 0;
}

const char *terminal_bold(void)
{
    return is_plain() ? "" : "\033[1m";
}

const char *terminal_normal(void)
{
    return is_plain() ? "" : "\033[0m";
}

unsigned terminal_columns(void)
{
    return tty_columns(STDOUT_FILENO);
}

void terminal_printf(const char *format, ...)
{
    char raw[ERROR_MESSAGE_SIZE];
    char safe[2 * ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    utf8_printable(safe, sizeof safe, raw);
    fputs(safe, stdout);
}
