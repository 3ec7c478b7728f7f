#include "files/warnings.h"

#include "base/utf8.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void warnings_add(struct text *warnings, const char *format, ...)
{
    char raw[ERROR_MESSAGE_SIZE];
    char line[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    utf8_printable(line, sizeof line, raw);
    text_printf(warnings, "%s\n", line);
}

void warnings_print(const struct text *warnings)
{
    for (const char *line = text_string(warnings); *line;) {
        const size_t length = strcspn(line, "\n");
        fprintf(stderr, "hiss: warning: %.*s\n", (int)length, line);
        line += length + (line[length] == '\n');
    }
}
