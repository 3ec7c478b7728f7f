#include "daemon/control/readings.h"

#include "analysis/correction.h"
#include "protocol/reply.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Silence has no level, and a reply has only numbers. */
static const double floor_dbfs = -200;

/* An input's lines. */
struct page {
    const char *prefix;
    size_t input;
    double full_scale_db; /* 0 for readings in dBFS */
    const double *corrections_db;
    struct text *out;
};

/* Working these out takes longer than the rest of a reply, so the latest are kept. */
static const double *band_corrections(const struct settings *settings, size_t input)
{
    static struct {
        char *text;
        double db[METER_BANDS];
    } known[MAX_INPUTS];
    const char *text = texts_at(settings->corrections, input);
    if (known[input].text && strcmp(known[input].text, text) == 0)
        return known[input].db;
    struct correction correction = {0};
    struct error error;
    correction_parse(&correction, *text ? text : "none", &error);
    for (size_t band = 0; band < METER_BANDS; band++)
        known[input].db[band] = correction_band_db(&correction, meter_band_hz(band));
    correction_free(&correction);
    free(known[input].text);
    known[input].text = string_copy(text);
    return known[input].db;
}

static void begin_line(const struct page *page, const char *name)
{
    text_printf(page->out, "%s%s.%zu=", page->prefix, name, page->input + 1);
}

static void add_value(const struct page *page, double dbfs, const char *end)
{
    if (isnan(dbfs))
        text_printf(page->out, "none%s", end);
    else /* the 0 keeps the sign off a zero */
        text_printf(page->out, "%.2f%s",
                    0 + round(100 * (fmax(dbfs, floor_dbfs) + page->full_scale_db)) / 100, end);
}

/* A level that is not `current` is given as none. */
static void add_level(const struct page *page, const char *name, double dbfs, bool current)
{
    begin_line(page, name);
    add_value(page, current ? dbfs : (double)NAN, "\n");
}

static void add_bands(const struct page *page, const char *name, const double *dbfs, bool current)
{
    begin_line(page, name);
    for (size_t band = 0; band < METER_BANDS; band++)
        add_value(page, current ? dbfs[band] - page->corrections_db[band] : (double)NAN,
                  band + 1 < METER_BANDS ? "," : "\n");
}

static void add_present(const struct page *page, const struct meter_reading *reading, bool current)
{
    static const char *const names[WEIGHTING_COUNT][2] = {
        {"laf", "las"}, {"lcf", "lcs"}, {"lzf", "lzs"}};
    begin_line(page, "unit");
    text_add(page->out, page->full_scale_db > 0 ? "spl\n" : "dbfs\n");
    for (size_t w = 0; w < WEIGHTING_COUNT; w++) {
        add_level(page, names[w][0], reading->fast_dbfs[w], current);
        add_level(page, names[w][1], reading->slow_dbfs[w], current);
    }
    add_bands(page, "bands-slow", reading->bands_slow_dbfs, current);
}

/* `full-scale.N` is the RMS of a sine, whose peak is 3.01 dB higher. */
static void add_totals(const struct page *page, const struct meter_reading *reading)
{
    add_level(page, "laeq", reading->leq_dbfs[WEIGHTING_A], true);
    add_level(page, "lceq", reading->leq_dbfs[WEIGHTING_C], true);
    add_level(page, "lzeq", reading->leq_dbfs[WEIGHTING_Z], true);
    add_level(page, "lafmax", reading->fast_max_dbfs[WEIGHTING_A], true);
    add_level(page, "lasmax", reading->slow_max_dbfs[WEIGHTING_A], true);
    add_level(page, "lcfmax", reading->fast_max_dbfs[WEIGHTING_C], true);
    add_level(page, "lcsmax", reading->slow_max_dbfs[WEIGHTING_C], true);
    add_level(page, "lcpeak", reading->c_peak_dbfs + (page->full_scale_db > 0 ? 10 * log10(2) : 0),
              true);
    add_bands(page, "bands", reading->bands_leq_dbfs, true);
    begin_line(page, "seconds");
    text_printf(page->out, "%.3f\n", reading->seconds);
}

/* NULL while the present levels are really those of now. */
static const char *why_not_current(const struct supervisor_report *report)
{
    const struct server_view *view = report->view;
    if (!view_has_cycles(view))
        return "no server is running, so there are no present levels";
    return hearing_has_stalled(report->hearing, view)
               ? "the meter has stalled, so there are no present levels"
               : NULL;
}

/* Events have no totals, but for the counts that must not be missed. */
static void add_inputs(const struct supervisor *supervisor, size_t first, size_t count,
                       bool as_events, struct text *out)
{
    const struct supervisor_report report = supervisor_report(supervisor);
    const struct settings *settings = queue_settings(supervisor_queue(supervisor));
    const struct meters_report meters = meters_report(report.meters);
    const char *staleness = why_not_current(&report);
    size_t unplugged = 0; /* the first, counted from 1 */
    for (size_t i = first; i < first + count; i++) {
        const struct page page = {as_events ? "event " : "", i, settings->full_scales_db[i],
                                  band_corrections(settings, i), out};
        const struct input_reading *reading = &meters.readings[i];
        unplugged = reading->unplugged && !unplugged ? i + 1 : unplugged;
        add_present(&page, &reading->levels, !staleness && !reading->unplugged);
        if (!as_events)
            add_totals(&page, &reading->levels);
        begin_line(&page, "clipped");
        text_printf(out, "%" PRIu64 "\n", reading->levels.clipped);
        begin_line(&page, "lost");
        text_printf(out, "%" PRIu64 "\n", reading->lost);
    }
    if (!as_events && unplugged && !staleness)
        reply_add(out, "note", "input %zu has lost its source, so it has no present levels",
                  unplugged);
    else if (!as_events && (staleness || *meters.omission))
        reply_add(out, "note", "%s", staleness ? staleness : meters.omission);
}

bool readings_reply(const struct supervisor *supervisor, const struct words *request,
                    struct text *out, struct error *error)
{
    const struct settings *settings = queue_settings(supervisor_queue(supervisor));
    const bool resets = request->count > 1 && words_equal(request->items[1], "reset");
    const bool names_one = request->count > 1 && !resets;
    size_t input = 0;
    if (!settings_parse_input(settings, names_one ? request->items[1] : "1", &input, error)) {
        error_prefix(error, "meter");
        return false;
    }
    if (resets)
        meters_reset(supervisor_report(supervisor).meters);
    else
        add_inputs(supervisor, input, names_one ? 1 : settings->inputs, false, out);
    return true;
}

bool readings_check_watch(const struct supervisor *supervisor, const struct words *request,
                          struct error *error)
{
    if (request->count < 2)
        return true;
    if (!words_equal(request->items[1], "meter"))
        return FAIL(error, ERROR_SYNTAX, "usage: watch%s", command_table[COMMAND_WATCH].arguments);
    if (settings_check_input(queue_settings(supervisor_queue(supervisor)), 0, ERROR_REFUSED, error))
        return true;
    error_prefix(error, "meter");
    return false;
}

void readings_events(const struct supervisor *supervisor, struct text *out)
{
    add_inputs(supervisor, 0, queue_settings(supervisor_queue(supervisor))->inputs, true, out);
}
