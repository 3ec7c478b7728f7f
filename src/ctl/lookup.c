#include "ctl/lookup.h"

#include "base/memory.h"
#include "client/exchange.h"
#include "settings/presets.h"

#include <string.h>

static const double connect_seconds = 0.1;
static const double reply_seconds = 0.8;

static void add_values(char *lines, const char *stem, struct words *values)
{
    while (lines) {
        struct assignment field;
        struct text value = {0};
        struct error error;
        if (assignment_parse(&field, strsep(&lines, "\n"), &error)) {
            field.name[strcspn(field.name, ".")] = '\0';
            if (words_equal(field.name, stem) && words_read_value(&value, field.value, &error) &&
                value.length > 0 && value_is_printable(value.data))
                words_add(values, value.data);
        }
        text_free(&value);
    }
}

bool lookup_values(const char *socket_path, const char *request, const char *stem,
                   struct words *values)
{
    struct connection connection;
    struct error error;
    struct text lines = {0};
    const bool answered =
        connection_open_only(&connection, socket_path, connect_seconds, &error) == EXIT_DONE &&
        exchange_query(&connection, request, reply_seconds, &lines) == EXIT_DONE;
    if (answered)
        add_values(lines.data, stem, values);
    connection_close(&connection);
    text_free(&lines);
    return answered;
}

void lookup_presets(const char *socket_path, struct words *names)
{
    if (!lookup_values(socket_path, "presets\n", "preset", names))
        preset_names(names);
}

void lookup_output_names(const char *socket_path, struct words *names)
{
    lookup_values(socket_path, "get\n", "name", names);
}
