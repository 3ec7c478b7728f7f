#include "ctl/show.h"

#include "base/utf8.h"
#include "ctl/fields.h"
#include "ctl/summary.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void print_json(json_t *object)
{
    json_dumpf(object, stdout, JSON_REAL_PRECISION(15));
    putchar('\n');
}

static void print_help(json_t *help)
{
    enum { INDENT = 15, WIDTH = 65 };
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(help, name, value)
    {
        const char *label = name;
        for (const char *rest = json_string_value(value); *rest; label = "") {
            size_t length = strlen(rest);
            if (length > WIDTH) {
                const char *space = memrchr(rest, ' ', WIDTH + 1);
                length = space ? (size_t)(space - rest) : length;
            }
            printf("%-*s%.*s\n", INDENT, label, (int)length, rest);
            rest += length + (rest[length] == ' ');
        }
    }
}

/* Warnings go to stderr, so that what a script reads stays the same with them and without. */
static void print_lines(const char *lines, const json_t *warnings)
{
    for (const char *line = lines; *line;) {
        const size_t length = strcspn(line, "\n");
        if (!string_starts(line, "warning="))
            printf("%.*s\n", (int)length, line);
        line += length + (line[length] == '\n');
    }
    fflush(stdout);
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        char safe[2 * ERROR_MESSAGE_SIZE];
        utf8_printable(safe, sizeof safe, json_string_value(json_array_get(warnings, i)));
        fprintf(stderr, "hissctl: warning: %s\n", safe);
    }
}

void show_reply(enum command command, const char *lines, bool json)
{
    json_t *object = fields_parse(lines, command != COMMAND_HELP);
    if (json)
        print_json(object);
    else if (command == COMMAND_STATUS && isatty(STDOUT_FILENO))
        summary_print_status(object);
    else if (command == COMMAND_HELP && isatty(STDOUT_FILENO))
        print_help(object);
    else
        print_lines(lines, json_object_get(object, "warning"));
    json_decref(object);
    fflush(stdout);
}

void show_event(const char *line, bool json)
{
    static json_t *latest; /* a `+=` line adds to the list that the event before it began */
    if (json) {
        if (!latest || line[strcspn(line, "+=")] != '+') {
            json_decref(latest);
            latest = json_object();
        }
        fields_add_line(latest, line, true);
        print_json(latest);
    } else {
        printf("event %s\n", line);
    }
    fflush(stdout);
}

void show_error(const char *code, const char *message, bool json)
{
    char safe[2 * ERROR_MESSAGE_SIZE];
    utf8_printable(safe, sizeof safe, message);
    if (!json) {
        fprintf(stderr, "hissctl: error %s: %s\n", code, safe);
        return;
    }
    json_t *object = json_pack("{ssss}", "error", code, "message", safe);
    print_json(object);
    json_decref(object);
}
