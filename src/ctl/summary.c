#include "ctl/summary.h"

#include "base/memory.h"
#include "client/fields.h"
#include "ctl/terminal.h"
#include "settings/settings.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { MAX_SPELT_OUTPUTS = 8 };

/* The field STEM.N of an output, or of an input, that is counted from 0. */
static const json_t *of_output(const json_t *status, const char *stem, size_t output)
{
    return fields_numbered(status, stem, output + 1);
}

/* The outputs that a field lists, read as the setting `invert` is: none if it is no list. */
static struct output_set outputs_at(const json_t *status, const char *name)
{
    struct settings settings;
    struct error error;
    const struct assignment list = {"invert", OPERATION_SET, fields_string(status, name)};
    settings_init(&settings);
    settings_assign(&settings, &list, SCOPE_ALL, GIVEN_AS_WORD, &error);
    const struct output_set set = settings.invert;
    settings_free(&settings);
    return set;
}

/* Prints a list of outputs as "1 Left, 3 Sub", or as hissd spelt it where that says as much. */
static void print_outputs(const json_t *status, const char *name)
{
    const struct output_set set = outputs_at(status, name);
    struct text list = {0};
    size_t count = 0;
    bool named = false;
    for (size_t output = 0; output < MAX_CHANNELS; output++) {
        const char *label = json_string_value(of_output(status, "name", output));
        if (!set.members[output] && !(set.all && label))
            continue;
        named |= label != NULL;
        text_printf(&list, "%s%zu%s%s", count++ ? ", " : "", output + 1, label ? " " : "",
                    label ? label : "");
    }
    if (!named || count > MAX_SPELT_OUTPUTS)
        terminal_printf("%s", fields_string(status, name));
    else if (set.all)
        terminal_printf("all (%s)", list.data);
    else
        terminal_printf("%s", list.data);
    text_free(&list);
}

static void print_choice(const json_t *status)
{
    static const char *const extras[][2] = {{"reference", "; reference "},
                                            {"invert", "; inverted "}};
    print_outputs(status, "outputs");
    for (size_t i = 0; i < COUNT(extras); i++) {
        const char *list = fields_string(status, extras[i][0]);
        if (*list && strcmp(list, "none") != 0) {
            fputs(extras[i][1], stdout);
            print_outputs(status, extras[i][0]);
        }
    }
}

static void print_ports(const char *before, const json_t *ports)
{
    for (size_t i = 0; i < json_array_size(ports); i++)
        terminal_printf("%s %s", i ? "," : before, json_string_value(json_array_get(ports, i)));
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

static void print_output(const json_t *status, size_t output)
{
    const char *label = json_string_value(of_output(status, "name", output));
    const double trim_db = json_number_value(of_output(status, "trim", output));
    const double protect_hz = json_number_value(of_output(status, "protect", output));
    const json_t *ports = of_output(status, "connect", output);
    const json_t *fed = of_output(status, "feeds", output);
    if (!label && !ports && !fed && trim_db == 0 && protect_hz == 0)
        return;
    printf("  %7zu ", output + 1);
    if (label)
        terminal_printf(" %s", label);
    print_ports(" ->", ports);
    if (trim_db != 0)
        printf("  %g dB", trim_db);
    if (protect_hz != 0)
        printf("  protected below %g Hz", protect_hz);
    if (!are_same_ports(ports, fed)) {
        fputs(fed ? "  (in fact feeds" : "  (in fact feeds nothing", stdout);
        print_ports("", fed);
        putchar(')');
    }
    putchar('\n');
}

static void print_routing(const json_t *status)
{
    fputs("  outputs  ", stdout);
    print_choice(status);
    const double links = fields_number(status, "links");
    printf("   (%.0f live connection%s)\n", links, links == 1 ? "" : "s");
    for (size_t output = 0; output < MAX_CHANNELS; output++)
        print_output(status, output);
}

static void print_input(const json_t *status, size_t input)
{
    const char *source = json_string_value(of_output(status, "source", input));
    const json_t *full_scale = of_output(status, "full-scale", input);
    if (!source && !full_scale)
        return;
    terminal_printf("  %7zu  <- %s", input + 1, source ? source : "no source");
    if (full_scale)
        printf("  full scale %g dB SPL\n", json_number_value(full_scale));
    else
        puts("  not calibrated");
}

static void print_listening(const json_t *status)
{
    if (fields_number(status, "inputs") > 0)
        printf("  inputs   %.0f\n", fields_number(status, "inputs"));
    for (size_t input = 0; input < MAX_INPUTS; input++)
        print_input(status, input);
    if (json_object_get(status, "spl-limit"))
        printf("  limit    stops above %g dB SPL, C Fast\n", fields_number(status, "spl-limit"));
}

static void print_course(const json_t *status)
{
    const bool playing = strcmp(fields_string(status, "state"), "playing") == 0;
    const double holds = fields_number(status, "holds");
    if (playing && json_is_false(json_object_get(status, "sounding")))
        puts("  quiet    nothing leaves the ports at this moment");
    char *busy = fields_busy(status);
    if (*busy)
        printf("  busy     %s\n", busy);
    free(busy);
    if (holds > 0)
        printf("  held     by %.0f client%s\n", holds, holds == 1 ? "" : "s");
    if (json_object_get(status, "stops-in"))
        printf("  stops    in %.1f s\n", fields_number(status, "stops-in"));
    /* Every problem holds the empty string, so this is also false if it has never stopped. */
    if (!strstr(fields_string(status, "problem"), fields_string(status, "stopped")) &&
        json_is_false(json_object_get(status, "play")))
        printf("  stopped  %s\n", fields_string(status, "stopped"));
}

static bool is_armed(const json_t *status)
{
    return json_is_true(json_object_get(status, "play")) &&
           strcmp(fields_string(status, "state"), "playing") != 0;
}

static void print_headline(const json_t *status)
{
    char state[16];
    snprintf(state, sizeof state, "%s", fields_string(status, "state"));
    for (char *letter = state; *letter; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    fputs(terminal_bold(), stdout);
    terminal_printf("%-9s  %g dBFS", state, fields_number(status, "level"));
    fputs(terminal_normal(), stdout);
    terminal_printf("  %s", fields_string(status, "sound"));
}

void summary_print_line(const json_t *status, const char *remark)
{
    print_headline(status);
    fputs("  outputs ", stdout);
    print_choice(status);
    if (json_object_get(status, "spl-limit"))
        printf("  spl-limit %g", fields_number(status, "spl-limit"));
    if (is_armed(status))
        printf("  %sarmed%s", terminal_bold(), terminal_normal());
    if (json_object_get(status, "problem"))
        printf("  %sPROBLEM%s: see status", terminal_bold(), terminal_normal());
    if (remark)
        terminal_printf("  (%s)", remark);
    putchar('\n');
}

/* What matters most comes first, and only it and a problem are in bold. */
void summary_print_status(const json_t *status)
{
    const char *bold = terminal_bold();
    const char *normal = terminal_normal();
    print_headline(status);
    putchar('\n');
    if (is_armed(status))
        printf("  %sarmed%s    it plays as soon as the server runs\n", bold, normal);
    if (json_object_get(status, "problem"))
        printf("  %sPROBLEM%s  %s\n", bold, normal, fields_string(status, "problem"));
    print_course(status);
    print_routing(status);
    print_listening(status);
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
