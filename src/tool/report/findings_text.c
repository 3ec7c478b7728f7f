/* The report of `hiss analyze` for people, with a bar chart of the bands. */
#include "tool/report/findings.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { BAR_COLUMNS = 50 };

/* What lies outside the bands is shown when it comes this close to the level. */
static const double outside_margin_db = 20;

static void print_layout(const struct source_layout *layout, size_t channels)
{
    static const char *const origins[] = {[RATE_FROM_TIMES] = "the times",
                                          [RATE_FROM_HEADER] = "the header",
                                          [RATE_FROM_SETTING] = "rate="};
    printf("read as text: signal in column%s", channels > 1 ? "s" : "");
    for (size_t c = 0; c < channels; c++) {
        const struct source_column *column = &layout->columns[c];
        printf("%s %zu", c > 0 ? "," : "", column->number);
        if (*column->name)
            printf(" \"%s\"", column->name);
    }
    if (layout->time_column)
        printf("; times in column %zu, in %s", layout->time_column, layout->time_unit);
    printf("; rate from %s\n", origins[layout->rate_from]);
}

/* They have gone to stderr already, and a terminal need not show them twice. */
static void print_warnings(const struct text *warnings)
{
    if (isatty(STDOUT_FILENO) && isatty(STDERR_FILENO))
        return;
    for (const char *line = text_string(warnings); *line;) {
        const size_t length = strcspn(line, "\n");
        printf("warning: %.*s\n", (int)length, line);
        line += length + (line[length] == '\n');
    }
}

/* One column for each decibel, with the loudest band at full length. */
static void print_bars(const struct findings *findings, const struct band_levels *levels)
{
    const struct band_grid *grid = &findings->analysis->grid;
    double top_dbfs = -HUGE_VAL;
    for (size_t i = levels->first_band; i < grid->band_count; i++)
        top_dbfs = fmax(top_dbfs, levels->band_dbfs[i]);
    const bool calibrated = findings_are_calibrated(findings);
    printf("  %9s %7s%s\n", "band, Hz", "dBFS", calibrated ? "  dB SPL" : "");
    for (size_t i = levels->first_band; i < grid->band_count; i++) {
        printf("  %9g ", grid->bands[i].nominal_hz);
        if (!grid->bands[i].measured) {
            puts("        not measured");
            continue;
        }
        printf("%7.2f ", levels->band_dbfs[i]);
        if (calibrated)
            printf("%7.2f ", levels->band_dbfs[i] + findings->full_scale_db);
        const double length = fmax(0, BAR_COLUMNS + levels->band_dbfs[i] - top_dbfs);
        for (long column = lround(length); column > 0; column--)
            putchar('#');
        putchar('\n');
    }
}

static void print_sound_levels(const struct findings *findings, size_t channel)
{
    const char *unit = findings_are_calibrated(findings) ? "dB SPL" : "dBFS";
    const char *omission = meter_design_omission(findings->analysis->meter_design, false);
    struct sound_level levels[SOUND_LEVEL_COUNT];
    findings_sound_levels(findings, channel, levels);
    for (const struct sound_level *level = levels; level < levels + SOUND_LEVEL_COUNT; level++) {
        if (!isnan(level->db))
            printf("  %-9s %7.2f %s\n", level->symbol, level->db, unit);
    }
    if (omission)
        printf("  (%s)\n", omission);
}

static void print_channel(const struct findings *findings, size_t channel)
{
    const struct channel_result *result = &findings->analysis->channels[channel];
    const struct band_levels *levels = &result->levels;
    const double level_dbfs = dbfs_of_power(result->rms * result->rms);
    printf("\nchannel %zu\n", channel + 1);
    if (result->peak == 0) {
        puts("  silent");
        return;
    }
    printf("  level     %7.2f dBFS (RMS %.6g)\n", level_dbfs, result->rms);
    printf("  peak      %7.2f dBFS\n", db_of_amplitude(result->peak));
    printf("  true peak %7.2f dBTP\n", db_of_amplitude(result->true_peak));
    printf("  crest     %7.2f dB\n", db_of_amplitude(result->peak / result->rms));
    printf("  DC        %7.2g%s\n", result->mean,
           result->mean_removed ? " (an offset, kept out of the bands)" : "");
    if (isfinite(levels->slope_db_per_octave))
        printf("  slope     %7.2f dB/octave\n", levels->slope_db_per_octave);
    else
        puts("  slope     not measured");
    if (levels->below_dbfs > level_dbfs - outside_margin_db)
        printf("  below     %7.2f dBFS lie below the bands, with DC\n", levels->below_dbfs);
    if (levels->above_dbfs > level_dbfs - outside_margin_db)
        printf("  above     %7.2f dBFS lie above the bands\n", levels->above_dbfs);
    print_sound_levels(findings, channel);
    print_bars(findings, levels);
}

void findings_print_text(const struct findings *findings)
{
    const struct recording *recording = &findings->analysis->recording;
    printf("%g Hz, %" PRIu64 " samples (%.6g s), resolution %.3g Hz\n", recording->rate_hz,
           recording->frames, (double)recording->frames / recording->rate_hz,
           findings->analysis->grid.resolution_hz);
    if (layout_is_text(findings->layout))
        print_layout(findings->layout, recording->channels);
    if (recording->microphone->count > 0)
        puts("the microphone's response is subtracted from the bands and the slope only");
    print_warnings(findings->warnings);
    for (size_t c = 0; c < recording->channels; c++)
        print_channel(findings, c);
}
