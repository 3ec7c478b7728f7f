#include "tool/report/pictures.h"

#include "base/memory.h"
#include "base/text.h"
#include "design/numerics.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { RESPONSE_POINTS = 1000 };

static void add_error_series(struct chart *chart, const struct filter *filter, double peak_db)
{
    const double top_hz = BAND_TOP * filter->rate_hz;
    struct series *series =
        chart_add_series(chart, STYLE_LINE, "digital less ideal, 20 to %.0f Hz", top_hz);
    for (size_t i = 0; i < RESPONSE_POINTS; i++) {
        const double hz = log_spaced(BAND_BOTTOM_HZ, top_hz, i, RESPONSE_POINTS);
        const double ideal_db = 10 * log10(filter_ideal_power(filter, hz));
        const bool counts = !filter->follows_ideal || ideal_db >= peak_db - 60;
        series_add(series, hz,
                   counts ? 10 * log10(filter_power(filter, hz)) - ideal_db : (double)NAN);
    }
}

bool picture_of_design(const char *path, const struct spec *spec, const struct filter *filter,
                       struct error *error)
{
    struct chart *charts = memory_new(2, sizeof *charts);
    const double low_hz = 2;
    const double high_hz = filter->rate_hz / 2;
    chart_over_frequency(&charts[0], "Response", "Gain (dB)", low_hz, high_hz, 6);
    chart_over_frequency(&charts[1], "Error", "Error (dB)", low_hz, high_hz, 0.002);
    struct series *digital = chart_add_series(&charts[0], STYLE_LINE, "digital");
    struct series *ideal = chart_add_series(&charts[0], STYLE_DASHED, "ideal");
    double peak_db = -HUGE_VAL;
    for (size_t i = 0; i < RESPONSE_POINTS; i++) {
        const double hz = log_spaced(low_hz, high_hz, i, RESPONSE_POINTS);
        series_add(digital, hz, 10 * log10(filter_power(filter, hz)));
        series_add(ideal, hz, 10 * log10(filter_ideal_power(filter, hz)));
        peak_db = hz >= BAND_BOTTOM_HZ ? fmax(peak_db, ideal->y[i]) : peak_db;
    }
    add_error_series(&charts[1], filter, peak_db);
    struct text heading = {0};
    text_printf(&heading, "signal=%s", signal_names[spec->signal]);
    if (spec->signal == SIGNAL_PINK)
        text_printf(&heading, " design=%s", design_names[spec->design]);
    if (filter->analog.poles.count > 0)
        text_printf(&heading, " mapping=%s", mapping_names[spec->mapping]);
    text_printf(&heading, " rate=%.0f", filter->rate_hz);
    const bool written = plot_write(path, heading.data, charts, 2, error);
    text_free(&heading);
    free(charts);
    return written;
}

static void set_up_waveform(struct chart *chart, const struct analysis *analysis)
{
    static const char *const labels[] = {"Time from the start (s)", "Time from the start (ms)",
                                         "Time from the start (\u00b5s)",
                                         "Time from the start (ns)"};
    const double seconds = (double)analysis->recording.frames / analysis->recording.rate_hz;
    size_t unit = 0;
    while (unit + 1 < COUNT(labels) && seconds * pow(1000, (double)unit) < 0.5)
        unit++;
    chart->title = "Waveform";
    chart->x_label = labels[unit];
    chart->y_label = "Amplitude";
    chart->x_max = seconds * pow(1000, (double)unit);
    chart->y_most_span = HUGE_VAL;
}

/* From 10 Hz, or lower for the bands that the report has, but not far below the first point. */
static double lowest_hz_to_show(const struct analysis *analysis, size_t channels)
{
    const struct band_grid *grid = &analysis->grid;
    const double high_hz = analysis->recording.rate_hz / 2;
    double low_hz = fmin(10, high_hz / 100);
    for (size_t c = 0; c < channels; c++) {
        const size_t first = analysis->channels[c].levels.first_band;
        if (first < grid->low_band_count)
            low_hz = fmin(low_hz, grid->bands[first].centre_hz / 1.5);
    }
    return fmin(fmax(low_hz, grid->resolution_hz), high_hz / 10);
}

static void add_channel(struct chart *charts, const struct analysis *analysis, size_t channel)
{
    const struct band_grid *grid = &analysis->grid;
    const struct channel_result *result = &analysis->channels[channel];
    struct series *waveform = chart_add_series(&charts[0], STYLE_LINE, "ch %zu", channel + 1);
    struct series *psd = chart_add_series(&charts[1], STYLE_LINE, "ch %zu", channel + 1);
    struct series *bands = chart_add_series(&charts[2], STYLE_BARS, "ch %zu", channel + 1);
    for (size_t i = 0; i < 2 * analysis->outline_count; i++) {
        const size_t column = i / 2;
        series_add(waveform, charts[0].x_max * (double)column / (double)analysis->outline_count,
                   (double)result->outline[column][i % 2]);
    }
    for (size_t i = 0; i < grid->psd_count; i++)
        series_add(psd, grid->psd[i].hz, result->levels.psd_dbfs_per_hz[i]);
    for (size_t i = 0; i < grid->band_count; i++) {
        if (grid->bands[i].measured &&
            grid->edges_hz[grid->bands[i].slices.first] >= charts[2].x_min)
            series_add(bands, grid->bands[i].centre_hz, result->levels.band_dbfs[i]);
    }
}

bool picture_of_analysis(const char *path, const char *name, const struct analysis *analysis,
                         struct error *error)
{
    const struct recording *recording = &analysis->recording;
    const size_t channels = size_min(recording->channels, MAX_SERIES);
    const double high_hz = recording->rate_hz / 2;
    const double low_hz = lowest_hz_to_show(analysis, channels);
    struct chart *charts = memory_new(3, sizeof *charts);
    set_up_waveform(&charts[0], analysis);
    chart_over_frequency(&charts[1], "Power spectral density", "Density (dBFS/Hz)", low_hz, high_hz,
                         20);
    chart_over_frequency(&charts[2], "Third-octave bands", "Level (dBFS)", low_hz, high_hz, 20);
    for (size_t c = 0; c < channels; c++)
        add_channel(charts, analysis, c);
    const bool fast = recording->rate_hz >= 1e6;
    char *heading =
        string_printf("%s at %.7g %s%s", strrchr(name, '/') ? strrchr(name, '/') + 1 : name,
                      recording->rate_hz / (fast ? 1e6 : 1), fast ? "MHz" : "Hz",
                      recording->channels > channels ? ", first 8 channels" : "");
    const bool written = plot_write(path, heading, charts, 3, error);
    free(heading);
    free(charts);
    return written;
}
