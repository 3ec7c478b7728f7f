#include "ctl/show.h"

#include "base/memory.h"
#include "base/paths.h"
#include "base/utf8.h"
#include "protocol/reply.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static json_t *typed_value(enum json_form form, const char *value)
{
    if (form == JSON_FORM_SWITCH)
        return json_boolean(strcmp(value, "on") == 0);
    json_t *number = form == JSON_FORM_NUMBER ? json_loads(value, JSON_DECODE_ANY, NULL) : NULL;
    return number ? number : json_string(value);
}

static void add_line(json_t *object, const char *line, bool typed)
{
    struct assignment assignment;
    struct text value = {0};
    struct error error;
    if (assignment_parse(&assignment, line, &error) &&
        words_read_value(&value, assignment.value, &error)) {
        const enum json_form form = typed ? reply_field_form(assignment.name) : JSON_FORM_STRING;
        if (form != JSON_FORM_LIST)
            json_object_set_new(object, assignment.name, typed_value(form, text_string(&value)));
        else if (!json_object_get(object, assignment.name))
            json_object_set_new(object, assignment.name, json_array());
        if (form == JSON_FORM_LIST && value.length > 0)
            json_array_append_new(json_object_get(object, assignment.name),
                                  json_string(value.data));
    }
    text_free(&value);
}

static json_t *parse_lines(const char *lines, bool typed)
{
    json_t *object = json_object();
    char *copy = string_copy(lines);
    for (char *rest = copy; rest;)
        add_line(object, strsep(&rest, "\n"), typed);
    free(copy);
    return object;
}

static void print_json(json_t *object)
{
    json_dumpf(object, stdout, JSON_REAL_PRECISION(15));
    putchar('\n');
}

static const char *string_at(const json_t *object, const char *name)
{
    const char *string = json_string_value(json_object_get(object, name));
    return string ? string : "";
}

static double number_at(const json_t *object, const char *name)
{
    return json_number_value(json_object_get(object, name));
}

static void print_ports(const char *before, const json_t *ports)
{
    for (size_t i = 0; i < json_array_size(ports); i++)
        printf("%s %s", i ? "," : before, json_string_value(json_array_get(ports, i)));
}

static bool are_same_ports(const json_t *a, const json_t *b)
{
    size_t shared = 0;
    for (size_t i = 0; i < json_array_size(a); i++) {
        for (size_t k = 0; k < json_array_size(b); k++)
            shared += (size_t)json_equal(json_array_get(a, i), json_array_get(b, k));
    }
    return shared == json_array_size(a) && shared == json_array_size(b);
}

static void print_routing(json_t *status)
{
    printf("  outputs  %s", string_at(status, "outputs"));
    if (strcmp(string_at(status, "invert"), "none") != 0)
        printf(", inverted: %s", string_at(status, "invert"));
    const double links = number_at(status, "links");
    printf("   (%.0f live connection%s)\n", links, links == 1 ? "" : "s");
    for (size_t output = 1; output <= MAX_CHANNELS; output++) {
        char name[32];
        snprintf(name, sizeof name, "trim.%zu", output);
        const double trim_db = number_at(status, name);
        snprintf(name, sizeof name, "connect.%zu", output);
        const json_t *ports = json_object_get(status, name);
        snprintf(name, sizeof name, "feeds.%zu", output);
        const json_t *fed = json_object_get(status, name);
        if (!ports && !fed && trim_db == 0)
            continue;
        printf("  %7zu ", output);
        print_ports(" ->", ports);
        if (trim_db != 0)
            printf("  %g dB", trim_db);
        if (!are_same_ports(ports, fed)) {
            fputs(fed ? "  (in fact feeds" : "  (in fact feeds nothing", stdout);
            print_ports("", fed);
            putchar(')');
        }
        putchar('\n');
    }
}

static void print_course(const json_t *status)
{
    const bool playing = strcmp(string_at(status, "state"), "playing") == 0;
    const double holds = number_at(status, "holds");
    if (playing && json_is_false(json_object_get(status, "sounding")))
        puts("  quiet    nothing leaves the ports at this moment");
    if (json_object_get(status, "busy"))
        printf("  busy     %s\n", string_at(status, "busy"));
    if (holds > 0)
        printf("  held     by %.0f client%s\n", holds, holds == 1 ? "" : "s");
    if (json_object_get(status, "stops-in"))
        printf("  stops    in %.1f s\n", number_at(status, "stops-in"));
    /* Every problem holds the empty string, so this is also false if it has never stopped. */
    if (!strstr(string_at(status, "problem"), string_at(status, "stopped")) &&
        json_is_false(json_object_get(status, "play")))
        printf("  stopped  %s\n", string_at(status, "stopped"));
}

/* What matters most comes first, and only it and a problem are in bold. */
static void print_status(json_t *status)
{
    const bool plain =
        environment("NO_COLOR") || !environment("TERM") || strcmp(environment("TERM"), "dumb") == 0;
    const char *bold = plain ? "" : "\033[1m";
    const char *normal = plain ? "" : "\033[0m";
    char state[16];
    snprintf(state, sizeof state, "%s", string_at(status, "state"));
    for (char *letter = state; *letter; letter++)
        *letter = (char)(*letter & ~0x20);
    const bool armed =
        json_is_true(json_object_get(status, "play")) && strcmp(state, "PLAYING") != 0;
    printf("%s%-9s  %g dBFS%s  %s\n", bold, state, number_at(status, "level"), normal,
           string_at(status, "sound"));
    if (armed)
        printf("  %sarmed%s    it plays as soon as the server runs\n", bold, normal);
    if (json_object_get(status, "problem"))
        printf("  %sPROBLEM%s  %s\n", bold, normal, string_at(status, "problem"));
    print_course(status);
    print_routing(status);
    printf("  level    %.1f dBFS from 20 Hz to 20 kHz, %.1f dBFS A-weighted\n",
           number_at(status, "level-audible"), number_at(status, "level-a"));
    if (number_at(status, "rate") > 0)
        printf("  server   %s, %g kHz, %.0f samples a period, %sreal time\n",
               string_at(status, "server-kind"), number_at(status, "rate") / 1000,
               number_at(status, "buffer-size"),
               json_is_true(json_object_get(status, "realtime")) ? "" : "NOT ");
    if (json_object_get(status, "note"))
        printf("  driver   %s: %s\n", string_at(status, "driver"), string_at(status, "note"));
    else if (json_object_get(status, "driver"))
        printf("  driver   %s %s\n", string_at(status, "driver"), string_at(status, "device"));
    printf("  so far   %.0f xruns, %.0f samples limited\n", number_at(status, "xruns"),
           number_at(status, "limited"));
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
    json_t *object = parse_lines(lines, command != COMMAND_HELP);
    if (json)
        print_json(object);
    else if (command == COMMAND_STATUS && isatty(STDOUT_FILENO))
        print_status(object);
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
        add_line(latest, line, true);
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
