#include "base/error.h"

#include "base/utf8.h"

#include <stdarg.h>
#include <stdio.h>

void error_set(struct error *error, enum error_code code, const char *format, ...)
{
    char raw[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    error->code = code;
    utf8_printable(error->message, sizeof error->message, raw);
}

void error_prefix(struct error *error, const char *format, ...)
{
    char context[ERROR_MESSAGE_SIZE / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
    error_set(error, error->code, "%s: %s", context, error->message);
}

const char *error_code_name(enum error_code code)
{
    static const char *const names[] = {"syntax",  "unknown", "invalid",
                                        "refused", "limit",   "failed"};
    return names[code];
}
