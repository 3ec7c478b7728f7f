/*
 * The types of setting that hold several values, declared in settings/value.h. In these a comma
 * always separates items, and is never a decimal mark.
 */
#include "settings/value.h"

#include "base/memory.h"
#include "settings/wiring.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Calls `take` with each item, which it may write to, until one is not accepted. */
static bool each_item(const char *text, bool (*take)(char *item, void *into), void *into)
{
    char *copy = string_copy(text);
    bool accepted = true;
    for (char *rest = copy; accepted && rest;)
        accepted = take(strsep(&rest, ","), into);
    free(copy);
    return accepted;
}

static bool within(const char *text, enum unit unit, double min, double max, double *number)
{
    return number_parse(text, unit, number) == NUMBER_OK && *number >= min && *number <= max;
}

static const double shortest_burst_seconds = 0.005;
static const double longest_burst_seconds = 3600;

static bool take_time(char *item, void *into)
{
    struct burst *burst = into;
    return burst->off_seconds == 0 &&
           within(item, UNIT_SECONDS, shortest_burst_seconds, longest_burst_seconds,
                  burst->on_seconds == 0 ? &burst->on_seconds : &burst->off_seconds);
}

static bool parse_burst(struct slot slot, UNUSED enum operation operation, const char *text,
                        UNUSED struct error *error)
{
    struct burst burst = {0};
    if (!words_equal(text, "off") && !(each_item(text, take_time, &burst) && burst.off_seconds > 0))
        return false;
    *(struct burst *)slot.field = burst;
    return true;
}

static void print_burst(struct slot slot, struct text *out)
{
    const struct burst *burst = slot.field;
    if (burst->on_seconds == 0) {
        text_add(out, "off");
        return;
    }
    text_add_number(out, burst->on_seconds);
    text_add(out, ",");
    text_add_number(out, burst->off_seconds);
}

static void describe_burst(UNUSED const struct setting *setting, struct text *out)
{
    text_printf(out, "off, or ON,OFF with each from %g to %g s", shortest_burst_seconds,
                longest_burst_seconds);
}

const struct value_type type_burst = {parse_burst, print_burst, describe_burst, JSON_FORM_STRING,
                                      false};

static const double lowest_corner_hz = 0.1;
static const double highest_corner_hz = 1e6;
static const double lowest_q = 0.1;
static const double highest_q = 100;

static bool take_corner(char *item, void *into)
{
    struct corners *corners = into;
    struct corner corner = {0};
    const char *hz = strsep(&item, "@");
    if (!within(hz, UNIT_HZ, 0, highest_corner_hz, &corner.hz) ||
        (item && !within(item, UNIT_NONE, lowest_q, highest_q, &corner.q)) ||
        (corner.hz < lowest_corner_hz && (corner.hz > 0 || item)))
        return false;
    size_t roots = item ? 2 : 1;
    for (size_t i = 0; i < corners->count; i++)
        roots += corners->items[i].q > 0 ? 2 : 1;
    if (roots > MAX_LISTED_ROOTS)
        return false;
    corners->items[corners->count++] = corner;
    return true;
}

static bool parse_corners(struct slot slot, UNUSED enum operation operation, const char *text,
                          UNUSED struct error *error)
{
    struct corners corners = {.automatic = words_equal(text, "auto")};
    if (!corners.automatic && !words_equal(text, "none") && !each_item(text, take_corner, &corners))
        return false;
    *(struct corners *)slot.field = corners;
    return true;
}

static void print_corners(struct slot slot, struct text *out)
{
    const struct corners *corners = slot.field;
    if (corners->count == 0)
        text_add(out, corners->automatic ? "auto" : "none");
    for (size_t i = 0; i < corners->count; i++) {
        text_add(out, i ? "," : "");
        text_add_number(out, corners->items[i].hz);
        if (corners->items[i].q > 0) {
            text_add(out, "@");
            text_add_number(out, corners->items[i].q);
        }
    }
}

static void describe_corners(UNUSED const struct setting *setting, struct text *out)
{
    text_printf(out,
                "auto, none, or a list of up to %d such as 0,160,1000@0.7: each 0, or %g to %.0f "
                "Hz, and with @Q (%g to %g) a pair",
                MAX_LISTED_ROOTS, lowest_corner_hz, highest_corner_hz, lowest_q, highest_q);
}

const struct value_type type_corners = {parse_corners, print_corners, describe_corners,
                                        JSON_FORM_STRING, false};

bool value_is_port_name(const char *text)
{
    return strchr(text, ':') && strlen(text) <= MAX_PORT_NAME_BYTES && value_is_printable(text);
}

static bool parse_ports(struct slot slot, enum operation operation, const char *text,
                        struct error *error)
{
    struct wiring *wiring = slot.field;
    const bool clearing = operation == OPERATION_SET && !*text;
    if (!clearing && !value_is_port_name(text))
        return false;
    const bool known = wiring_find(wiring, slot.output, text) < wiring->count;
    if (operation == OPERATION_SUBTRACT && !known)
        return FAIL(error, ERROR_INVALID, "\"%s\" is not one of its ports", text);
    if (operation != OPERATION_ADD)
        wiring_remove(wiring, slot.output, operation == OPERATION_SET ? NULL : text);
    if (clearing || operation == OPERATION_SUBTRACT)
        return true;
    if (!known && wiring->count >= MAX_WIRES)
        return FAIL(error, ERROR_LIMIT, "all outputs together take %d connections", MAX_WIRES);
    wiring_add(wiring, slot.output, text);
    return true;
}

static void print_ports(struct slot slot, struct text *out)
{
    const struct wiring *wiring = slot.field;
    const size_t start = out->length;
    for (size_t i = 0; i < wiring->count; i++) {
        if (wiring->wires[i].output == slot.output)
            text_printf(out, "%s%s", out->length > start ? "\n" : "", wiring->wires[i].port);
    }
}

static void describe_ports(UNUSED const struct setting *setting, struct text *out)
{
    text_add(out, "one port's full name in UTF-8, such as system:playback_1, or nothing");
}

const struct value_type type_ports = {parse_ports, print_ports, describe_ports, JSON_FORM_LIST,
                                      true};
