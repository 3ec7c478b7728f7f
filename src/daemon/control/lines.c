#include "daemon/control/lines.h"

#include "base/memory.h"
#include "protocol/commands.h"

#include <stdlib.h>
#include <string.h>

static const struct error too_long = {ERROR_LIMIT, "a request may be 16 KiB long at most"};
static const struct error zero_byte = {ERROR_SYNTAX, "a request may not hold a zero byte"};

/*
 * A web page can make a browser send a body of its choice to a socket that is forwarded to a port.
 * Of a line that is too long only the start is known.
 */
static bool is_http_request(const char *text, size_t length)
{
    const size_t method = strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    if (method == 0 || text[method] != ' ')
        return false;
    const char *target = text + method + 1;
    return length > MAX_REQUEST_BYTES ? *target == '/' || string_starts(target, "http")
                                      : string_starts(strchrnul(target, ' '), " HTTP/");
}

static void end_line(struct lines *lines)
{
    const char *text = text_string(&lines->partial);
    size_t length = lines->partial.length;
    length -= length > 0 && text[length - 1] == '\r';
    const struct error *fault = length > MAX_REQUEST_BYTES   ? &too_long
                                : memchr(text, '\0', length) ? &zero_byte
                                                             : NULL;
    lines->is_http |= !lines->begun && is_http_request(text, length);
    lines->begun |= length > 0;
    if (length > 0 && !lines->is_http) {
        const size_t kept = fault ? 0 : length;
        struct line *line = memory_new(1, sizeof *line + kept + 1);
        line->fault = fault;
        line->bytes = sizeof *line + kept + 1;
        memcpy(line->text, text, kept);
        *(lines->first ? &lines->last->next : &lines->first) = line;
        lines->last = line;
        lines->bytes += line->bytes;
    }
    text_truncate(&lines->partial, 0);
}

struct line *lines_add(struct lines *lines, const char *bytes, size_t count)
{
    const struct line *last = lines->first ? lines->last : NULL;
    for (const char *end = bytes + count; bytes < end;) {
        const char *newline = memchr(bytes, '\n', (size_t)(end - bytes));
        if (!lines->skipping)
            text_add_bytes(&lines->partial, bytes, (size_t)((newline ? newline : end) - bytes));
        const bool overlong = lines->partial.length > MAX_REQUEST_BYTES + 1;
        if (newline || overlong)
            end_line(lines);
        lines->skipping = !newline && (lines->skipping || overlong);
        bytes = newline ? newline + 1 : end;
    }
    return last ? last->next : lines->first;
}

struct line *lines_take(struct lines *lines)
{
    struct line *line = lines->first;
    if (line) {
        lines->first = line->next;
        lines->bytes -= line->bytes;
    }
    return line;
}

void lines_free(struct lines *lines)
{
    while (lines->first)
        free(lines_take(lines));
    text_free(&lines->partial);
}
