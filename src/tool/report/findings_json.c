/* The report of `hiss analyze --json`. What is silent or not measured is null. */
#include "tool/report/findings.h"

#include "base/memory.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

/* Left to itself, jansson would drop the values that it has no memory for. */
static void *allocate(size_t size)
{
    return memory_resize(NULL, size, 1);
}

static json_t *number_or_null(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

static json_t *bands_report(const struct findings *findings, const struct band_levels *levels,
                            size_t first, size_t end)
{
    json_t *bands = json_array();
    for (size_t i = first; i < end; i++) {
        const struct band_place *band = &findings->analysis->grid.bands[i];
        json_t *report =
            json_pack("{sfsfsbso}", "nominal-hz", band->nominal_hz, "hz", band->centre_hz,
                      "measured", band->measured, "level", number_or_null(levels->band_dbfs[i]));
        if (findings_are_calibrated(findings))
            json_object_set_new(report, "spl",
                                number_or_null(levels->band_dbfs[i] + findings->full_scale_db));
        json_array_append_new(bands, report);
    }
    return bands;
}

static json_t *psd_report(const struct band_grid *grid, const struct band_levels *levels)
{
    json_t *psd = json_array();
    for (size_t i = 0; i < grid->psd_count; i++)
        json_array_append_new(
            psd, json_pack("[fo]", grid->psd[i].hz, number_or_null(levels->psd_dbfs_per_hz[i])));
    return psd;
}

static void set_number(json_t *object, const char *name, double number)
{
    json_object_set_new(object, name, number_or_null(number));
}

static json_t *channel_report(const struct findings *findings, size_t channel)
{
    const struct band_grid *grid = &findings->analysis->grid;
    const struct channel_result *result = &findings->analysis->channels[channel];
    const struct band_levels *levels = &result->levels;
    json_t *report = json_object();
    set_number(report, "level", dbfs_of_power(result->rms * result->rms));
    set_number(report, "rms", result->rms);
    set_number(report, "peak", db_of_amplitude(result->peak));
    set_number(report, "true-peak", db_of_amplitude(result->true_peak));
    set_number(report, "crest", db_of_amplitude(result->peak / result->rms));
    set_number(report, "dc", result->mean);
    set_number(report, "slope", levels->slope_db_per_octave);
    json_object_set_new(report, "bands",
                        bands_report(findings, levels, grid->low_band_count, grid->band_count));
    json_object_set_new(report, "psd", psd_report(grid, levels));
    json_object_set_new(report, "low-bands",
                        bands_report(findings, levels, levels->first_band, grid->low_band_count));
    set_number(report, "below-bands", levels->below_dbfs);
    set_number(report, "above-bands", levels->above_dbfs);
    json_object_set_new(report, "dc-removed", json_boolean(result->mean_removed));
    struct sound_level sound_levels[SOUND_LEVEL_COUNT];
    findings_sound_levels(findings, channel, sound_levels);
    for (size_t i = 0; i < SOUND_LEVEL_COUNT; i++)
        set_number(report, sound_levels[i].name, sound_levels[i].db);
    return report;
}

static json_t *layout_report(const struct source_layout *layout, size_t channels)
{
    static const char *const origins[] = {[RATE_FROM_TIMES] = "times",
                                          [RATE_FROM_HEADER] = "header",
                                          [RATE_FROM_SETTING] = "setting"};
    if (!layout_is_text(layout))
        return json_null();
    json_t *columns = json_array();
    for (const struct source_column *one = layout->columns; one < layout->columns + channels; one++)
        json_array_append_new(columns, json_pack("{sIss?}", "column", (json_int_t)one->number,
                                                 "name", *one->name ? one->name : NULL));
    return json_pack("{sososs?ss}", "columns", columns, "time-column",
                     layout->time_column ? json_integer((json_int_t)layout->time_column)
                                         : json_null(),
                     "time-unit", layout->time_unit, "rate-from", origins[layout->rate_from]);
}

static json_t *warnings_report(const struct text *warnings)
{
    json_t *lines = json_array();
    for (const char *line = text_string(warnings); *line;) {
        const size_t length = strcspn(line, "\n");
        json_array_append_new(lines, json_stringn(line, length));
        line += length + (line[length] == '\n');
    }
    return lines;
}

/* Prints `before` and the object's members, without its braces, and releases it. */
static void print_members(const char *before, json_t *object)
{
    fputs(before, stdout);
    json_dumpf(object, stdout, JSON_REAL_PRECISION(10) | JSON_EMBED);
    json_decref(object);
}

/* One channel at a time, since the tree of all of them could be larger than their analysis. */
void findings_print_json(const struct findings *findings)
{
    const struct recording *recording = &findings->analysis->recording;
    json_set_alloc_funcs(allocate, free);
    print_members("{", json_pack("{sfsIsfsf}", "rate", recording->rate_hz, "frames",
                                 (json_int_t)recording->frames, "duration",
                                 (double)recording->frames / recording->rate_hz, "resolution-hz",
                                 findings->analysis->grid.resolution_hz));
    for (size_t c = 0; c < recording->channels; c++)
        print_members(c == 0 ? ", \"channels\": [{" : "}, {", channel_report(findings, c));
    print_members("}], ",
                  json_pack("{soso}", "text", layout_report(findings->layout, recording->channels),
                            "warnings", warnings_report(findings->warnings)));
    print_members(", ", json_pack("{ssss?}", "unit",
                                  findings_are_calibrated(findings) ? "spl" : "dbfs", "left-out",
                                  meter_design_omission(findings->analysis->meter_design, false)));
    puts("}");
}
