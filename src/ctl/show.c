#include "ctl/show.h"

#include "base/utf8.h"
#include "client/fields.h"
#include "ctl/summary.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void print_json(json_t *object)
{
    json_dumpf(object, stdout, JSON_REAL_PRECISION(15));
    putchar('\n');
}

static void print_lines(const char *lines)
{
    for (const char *line = lines; *line;) {
        const size_t length = strcspn(line, "\n");
        if (!string_starts(line, "warning="))
            printf("%.*s\n", (int)length, line);
        line += length + (line[length] == '\n');
    }
}

void show_warning(const char *message)
{
    char safe[2 * ERROR_MESSAGE_SIZE];
    utf8_printable(safe, sizeof safe, message);
    fflush(stdout);
    fprintf(stderr, "hissctl: warning: %s\n", safe);
}

/* They go to stderr, so that what a script reads stays the same with them and without. */
static void print_warnings(const json_t *reply)
{
    const json_t *warnings = json_object_get(reply, "warning");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        show_warning(json_string_value(json_array_get(warnings, i)));
}

void show_warnings(const char *lines)
{
    json_t *reply = fields_parse(lines, true);
    print_warnings(reply);
    json_decref(reply);
}

bool show_is_for_person(bool json)
{
    return !json && isatty(STDOUT_FILENO);
}

void show_reply(enum command command, const char *lines, bool json)
{
    json_t *reply = fields_parse(lines, command != COMMAND_HELP);
    if (json)
        print_json(reply);
    else if (command == COMMAND_STATUS && show_is_for_person(json))
        summary_print_status(reply);
    else
        print_lines(lines);
    if (!json)
        print_warnings(reply);
    json_decref(reply);
    fflush(stdout);
}

void show_result(const char *lines, const char *status_lines, const char *remark)
{
    json_t *reply = fields_parse(lines, true);
    json_t *status = fields_parse(status_lines, true);
    summary_print_line(status, remark);
    print_warnings(reply);
    json_decref(status);
    json_decref(reply);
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

void show_failure(const char *failure, bool json)
{
    char code[32];
    const size_t length = strcspn(failure, ":");
    snprintf(code, sizeof code, "%.*s", (int)length, failure);
    const char *message = failure + length + (failure[length] == ':');
    show_error(code, message + (*message == ' '), json);
}
