#include "ctl/summary.h"

#include "base/paths.h"
#include "ctl/fields.h"
#include "design/spec.h"

#include <stdio.h>
#include <string.h>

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
    printf("  outputs  %s", fields_string(status, "outputs"));
    if (strcmp(fields_string(status, "invert"), "none") != 0)
        printf(", inverted: %s", fields_string(status, "invert"));
    const double links = fields_number(status, "links");
    printf("   (%.0f live connection%s)\n", links, links == 1 ? "" : "s");
    for (size_t output = 1; output <= MAX_CHANNELS; output++) {
        char name[32];
        snprintf(name, sizeof name, "trim.%zu", output);
        const double trim_db = fields_number(status, name);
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
    const bool playing = strcmp(fields_string(status, "state"), "playing") == 0;
    const double holds = fields_number(status, "holds");
    if (playing && json_is_false(json_object_get(status, "sounding")))
        puts("  quiet    nothing leaves the ports at this moment");
    if (json_object_get(status, "busy"))
        printf("  busy     %s\n", fields_string(status, "busy"));
    if (holds > 0)
        printf("  held     by %.0f client%s\n", holds, holds == 1 ? "" : "s");
    if (json_object_get(status, "stops-in"))
        printf("  stops    in %.1f s\n", fields_number(status, "stops-in"));
    /* Every problem holds the empty string, so this is also false if it has never stopped. */
    if (!strstr(fields_string(status, "problem"), fields_string(status, "stopped")) &&
        json_is_false(json_object_get(status, "play")))
        printf("  stopped  %s\n", fields_string(status, "stopped"));
}

/* What matters most comes first, and only it and a problem are in bold. */
void summary_print_status(json_t *status)
{
    const bool plain =
        environment("NO_COLOR") || !environment("TERM") || strcmp(environment("TERM"), "dumb") == 0;
    const char *bold = plain ? "" : "\033[1m";
    const char *normal = plain ? "" : "\033[0m";
    char state[16];
    snprintf(state, sizeof state, "%s", fields_string(status, "state"));
    for (char *letter = state; *letter; letter++)
        *letter = (char)(*letter & ~0x20);
    const bool armed =
        json_is_true(json_object_get(status, "play")) && strcmp(state, "PLAYING") != 0;
    printf("%s%-9s  %g dBFS%s  %s\n", bold, state, fields_number(status, "level"), normal,
           fields_string(status, "sound"));
    if (armed)
        printf("  %sarmed%s    it plays as soon as the server runs\n", bold, normal);
    if (json_object_get(status, "problem"))
        printf("  %sPROBLEM%s  %s\n", bold, normal, fields_string(status, "problem"));
    print_course(status);
    print_routing(status);
    printf("  level    %.1f dBFS from 20 Hz to 20 kHz, %.1f dBFS A-weighted\n",
           fields_number(status, "level-audible"), fields_number(status, "level-a"));
    if (fields_number(status, "rate") > 0)
        printf("  server   %s, %g kHz, %.0f samples a period, %sreal time\n",
               fields_string(status, "server-kind"), fields_number(status, "rate") / 1000,
               fields_number(status, "buffer-size"),
               json_is_true(json_object_get(status, "realtime")) ? "" : "NOT ");
    if (json_object_get(status, "note"))
        printf("  driver   %s: %s\n", fields_string(status, "driver"),
               fields_string(status, "note"));
    else if (json_object_get(status, "driver"))
        printf("  driver   %s %s\n", fields_string(status, "driver"),
               fields_string(status, "device"));
    printf("  so far   %.0f xruns, %.0f samples limited\n", fields_number(status, "xruns"),
           fields_number(status, "limited"));
}
