#include "tool/rig/check_report.h"

#include "base/memory.h"
#include "base/utf8.h"
#include "tool/report/plot.h"
#include "tool/rig/measure_report.h"

#include <stdlib.h>

static const char *const verdict_names[] = {"ok", "silent", "changed"};
static const char *const polarity_names[] = {"same", "inverted", "uncertain"};

int line_check_columns(const char *name)
{
    int columns = 0;
    for (size_t size = 0; (size = utf8_character_size(name)) > 0; name += size)
        columns++;
    return columns;
}

static void print_figure(int width, int decimals, bool with_sign, double number)
{
    const double rounded = round(number * pow(10, decimals)) / pow(10, decimals) + 0.0;
    if (isfinite(number))
        printf(with_sign ? "  %+*.*f" : "  %*.*f", width, decimals, rounded);
    else
        printf("  %*s", width, "-");
}

void line_check_print_row(const struct line_check *check)
{
    const size_t last = check->heard.count - 1;
    const struct baseline_entry *entry = &check->heard.entries[last];
    const double full_scale_db = check->heard.full_scale_db;
    const int columns = check->label_columns > 2 ? check->label_columns : 2;
    if (last == 0)
        printf("%-*s  %6s  %8s  polarity%s\n", columns + 4, "output",
               isnan(full_scale_db) ? "dBFS" : "dB SPL", "delay ms",
               check->baseline ? "   change dB  change ms" : "");
    printf("%3zu %s%*s", entry->output + 1, entry->name, columns - line_check_columns(entry->name),
           "");
    if (entry->signature.heard) {
        const struct change change = verdicts_change(&check->heard, last, check->baseline);
        print_figure(6, 1, false, level_in_unit(check->levels_dbfs[last], full_scale_db));
        print_figure(8, 2, false, 1000 * entry->signature.delay_seconds);
        printf("  %-*s", check->baseline ? 9 : 0, polarity_names[change.likeness.polarity]);
        if (check->baseline) {
            print_figure(9, 1, true, change.level_db);
            print_figure(9, 2, true, 1000 * change.likeness.later_seconds[0]);
        }
    } else {
        printf("  %6s", "silent");
    }
    putchar('\n');
    fflush(stdout);
}

void line_check_print_verdicts(const struct line_check *check)
{
    const struct verdicts *verdicts = &check->verdicts;
    bool wrong = verdicts->common_fault;
    putchar('\n');
    for (size_t i = 0; i < verdicts->common.count; i++)
        printf("In common: %s.\n", verdicts->common.items[i]);
    for (size_t i = 0; i < verdicts->count; i++) {
        const struct baseline_entry *entry = &check->heard.entries[i];
        const struct words *faults = &verdicts->findings[i].faults;
        for (size_t f = 0; f < faults->count; f++)
            printf("Output %zu%s%s: %s.\n", entry->output + 1, *entry->name ? " " : "", entry->name,
                   faults->items[f]);
        wrong |= faults->count > 0;
    }
    for (size_t i = 0; i < verdicts->warnings.count; i++)
        printf("Warning: %s.\n", verdicts->warnings.items[i]);
    if (!wrong)
        puts(!check->baseline               ? "Every output is heard."
             : verdicts->warnings.count > 0 ? "Nothing is wrong in what was checked."
                                            : "Nothing is wrong.");
}

static json_t *list_of(const struct words *words)
{
    json_t *list = json_array();
    for (size_t i = 0; i < words->count; i++)
        json_array_append_new(list, json_string(words->items[i]));
    return list;
}

void line_check_print_json(const struct line_check *check)
{
    const double full_scale_db = check->heard.full_scale_db;
    json_t *outputs = json_array();
    for (size_t i = 0; i < check->heard.count; i++) {
        const struct baseline_entry *entry = &check->heard.entries[i];
        const struct finding *finding = &check->verdicts.findings[i];
        json_array_append_new(
            outputs,
            json_pack("{s:I, s:s, s:s, s:o, s:o, s:s, s:o}", "output",
                      (json_int_t)entry->output + 1, "name", entry->name, "verdict",
                      verdict_names[finding->verdict], "level",
                      json_figure(level_in_unit(check->levels_dbfs[i], full_scale_db), 2),
                      "delay-ms", json_figure(1000 * entry->signature.delay_seconds, 4), "polarity",
                      polarity_names[finding->polarity], "faults", list_of(&finding->faults)));
    }
    json_print_report(json_pack("{s:o, s:o, s:o, s:s}", "warnings",
                                list_of(&check->verdicts.warnings), "common",
                                list_of(&check->verdicts.common), "outputs", outputs, "unit",
                                isnan(full_scale_db) ? "dbfs" : "spl"));
}

static void add_bands(struct chart *chart, enum style style, const char *label,
                      const struct signature *signature)
{
    struct series *series = chart_add_series(chart, style, "%s", label);
    for (size_t b = 0; b < RESPONSE_BANDS; b++)
        series_add(series, meter_band_hz(b), signature->gain_db[b]);
}

/* A PNG can be only so high, so a large rig shows its faulty outputs first. */
bool line_check_draw(const struct line_check *check, const char *path, struct error *error)
{
    enum { MOST_CHARTS = 32 };
    struct chart *charts = memory_new(size_min(check->heard.count, MOST_CHARTS), sizeof *charts);
    struct words titles = {0};
    size_t spare = MOST_CHARTS;
    for (size_t i = 0; i < check->heard.count; i++)
        spare -= spare > 0 && check->verdicts.findings[i].verdict != VERDICT_OK;
    for (size_t i = 0; i < check->heard.count && titles.count < MOST_CHARTS; i++) {
        const struct baseline_entry *entry = &check->heard.entries[i];
        const enum verdict verdict = check->verdicts.findings[i].verdict;
        if (verdict == VERDICT_OK && spare == 0)
            continue;
        spare -= verdict == VERDICT_OK;
        struct chart *chart = &charts[titles.count];
        const struct words *faults = &check->verdicts.findings[i].faults;
        char *title = string_printf("Output %zu%s%s: %s", entry->output + 1,
                                    *entry->name ? " " : "", entry->name,
                                    faults->count > 0 ? faults->items[0] : verdict_names[verdict]);
        words_add(&titles, title);
        free(title);
        chart_over_frequency(chart, titles.items[titles.count - 1], "Gain (dB)", 19, 21000, 20);
        add_bands(chart, STYLE_LINE, "now", &entry->signature);
        const struct baseline_entry *was =
            check->baseline ? baseline_find(check->baseline, entry->output) : NULL;
        if (was)
            add_bands(chart, STYLE_DASHED, "baseline", &was->signature);
    }
    const bool written =
        plot_write(path, "Line check, in third octaves", charts, titles.count, error);
    words_free(&titles);
    free(charts);
    return written;
}
