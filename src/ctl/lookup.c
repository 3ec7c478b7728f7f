#include "ctl/lookup.h"

#include "base/memory.h"
#include "base/paths.h"
#include "client/exchange.h"
#include "settings/presets.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

static bool is_saved_here(const char *name)
{
    char *folder = path_saved_presets();
    char *path = folder ? string_printf("%s/%s.conf", folder, name) : NULL;
    const bool saved = path && access(path, F_OK) == 0;
    free(path);
    free(folder);
    return saved;
}

void lookup_saved_presets(const char *socket_path, struct words *names)
{
    struct words all = {0};
    lookup_presets(socket_path, &all);
    for (size_t i = 0; i < all.count; i++) {
        if (!preset_is_shipped(all.items[i]) || is_saved_here(all.items[i]))
            words_add(names, all.items[i]);
    }
    words_free(&all);
}

void lookup_output_names(const char *socket_path, struct words *names)
{
    lookup_values(socket_path, "get\n", "name", names);
}
