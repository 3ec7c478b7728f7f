#include "tool/rig/measure_report.h"

#include "base/memory.h"
#include "tool/report/plot.h"

#include <stdlib.h>

enum { IMPULSE_COLUMNS = MAX_PLOT_POINTS / 2 };

static const double sound_metres_per_second = 343.2; /* at 20 °C */

json_t *json_figure(double number, int decimals)
{
    const double scale = pow(10, decimals);
    return isfinite(number) ? json_real(round(number * scale) / scale + 0.0) : json_null();
}

void json_print_report(json_t *report)
{
    json_dumpf(report, stdout, JSON_REAL_PRECISION(10));
    putchar('\n');
    json_decref(report);
}

static void print_summary(const struct measurement *measurement)
{
    const struct response *response = &measurement->response;
    if (isfinite(response->level_dbfs))
        printf("  level    %.1f %s\n",
               level_in_unit(response->level_dbfs, measurement->full_scale_db),
               isnan(measurement->full_scale_db) ? "dBFS" : "dB SPL");
    const char *counted = measurement->less_loop ? "after the loop" : "with that of the interface";
    const double metres = sound_metres_per_second * response->delay_seconds;
    if (isfinite(metres) && response->delay_is_rough)
        printf("  delay    about %.0f ms, or %.0f m of air, %s\n"
               "           (in so narrow a band, it can read over 10 ms too long)\n",
               round(1000 * response->delay_seconds) + 0.0, round(metres) + 0.0, counted);
    else if (isfinite(metres))
        printf("  delay    %.3f ms, or %.2f m of air, %s\n",
               round(1e6 * response->delay_seconds) / 1000 + 0.0, round(100 * metres) / 100 + 0.0,
               counted);
    else
        puts("  delay    not measured");
    if (isfinite(response->drift_ppm))
        printf("  drift    %.1f ppm\n", round(10 * response->drift_ppm) / 10 + 0.0);
    else
        puts("  drift    not measured");
}

void measurement_print_text(const struct measurement *measurement)
{
    const struct response *response = &measurement->response;
    printf("%s%s\n", measurement->title, response->heard ? "" : ": not heard");
    if (!response->heard)
        return;
    print_summary(measurement);
    puts("\n      Hz   gain dB   over the noise dB");
    for (size_t b = 0; b < RESPONSE_BANDS; b++) {
        const struct response_band *band = &response->bands[b];
        printf("%8g", response_nominal_hz(b));
        if (isfinite(band->gain_db))
            printf("  %8.1f  %8.0f\n", round(10 * band->gain_db) / 10 + 0.0, band->snr_db);
        else
            printf("   not measured: %s\n", band->hummed           ? "hum or another tone hides it"
                                            : !band->excited       ? "too little was sent"
                                            : isnan(band->most_db) ? "too short a time"
                                                                   : "the noise hides it");
    }
}

void measurement_print_json(const struct measurement *measurement)
{
    const struct response *response = &measurement->response;
    json_t *points = json_array();
    json_t *bands = json_array();
    for (size_t i = 0; i < response->point_count; i++) {
        const struct response_point *point = &response->points[i];
        json_array_append_new(
            points, json_pack("[oooo]", json_figure(point->hz, 3), json_figure(point->db, 3),
                              json_figure(point->degrees, 2), json_figure(point->coherence, 4)));
    }
    for (size_t b = 0; b < RESPONSE_BANDS; b++) {
        const struct response_band *band = &response->bands[b];
        const bool measured = isfinite(band->gain_db);
        json_array_append_new(
            bands, json_pack("{sfsbsoso}", "nominal-hz", response_nominal_hz(b), "measured",
                             measured, "gain-db", json_figure(band->gain_db, 3), "snr-db",
                             json_figure(measured ? band->snr_db : (double)NAN, 2)));
    }
    json_print_report(
        json_pack("{sbsososssososo}", "heard", response->heard, "delay-ms",
                  json_figure(1000 * response->delay_seconds, 4), "level",
                  json_figure(level_in_unit(response->level_dbfs, measurement->full_scale_db), 2),
                  "unit", isnan(measurement->full_scale_db) ? "dbfs" : "spl", "drift-ppm",
                  json_figure(response->drift_ppm, 2), "response", points, "bands", bands));
}

static void add_curves(struct chart *charts, const struct response *response)
{
    static const char *const titles[] = {"Magnitude", "Phase, less the delay", "Coherence"};
    static const char *const units[] = {"Gain (dB)", "Degrees", "Share of the signal"};
    static const double least_spans[] = {20, 360, 1};
    for (size_t c = 0; c < COUNT(titles); c++)
        chart_over_frequency(&charts[c], titles[c], units[c], 20,
                             fmin(20000, response->rate_hz / 2), least_spans[c]);
    charts[0].y_most_span = 60;
    charts[1].y_ticks = (struct ticks){-180, 180, 90};
    charts[2].y_ticks = (struct ticks){0, 1, 0.25};
    struct series *fine = chart_add_series(&charts[0], STYLE_LINE, "1/48 octave");
    struct series *bands = chart_add_series(&charts[0], STYLE_DASHED, "third octaves");
    struct series *phase = chart_add_series(&charts[1], STYLE_DOTS, "1/48 octave");
    struct series *coherence = chart_add_series(&charts[2], STYLE_LINE, "1/48 octave");
    for (size_t i = 0; i < response->point_count; i++) {
        const struct response_point *point = &response->points[i];
        series_add(fine, point->hz, point->db);
        series_add(phase, point->hz, point->degrees);
        series_add(coherence, point->hz, point->coherence);
    }
    for (size_t b = 0; b < RESPONSE_BANDS; b++)
        series_add(bands, meter_band_hz(b), response->bands[b].gain_db);
}

/* From a little before the arrival, until 98% of the energy has come. */
static void add_impulse(struct chart *chart, const struct response *response)
{
    double all = 0;
    for (size_t j = 0; j < response->taps; j++)
        all += pow(response->impulse[j], 2);
    size_t end = 0;
    for (double sum = 0; end < response->taps && sum < 0.98 * all; end++)
        sum += pow(response->impulse[end], 2);
    const double arrival =
        fmax(0, (response->delay_seconds - response->impulse_seconds) * response->rate_hz);
    const double span = fmax(0.01 * response->rate_hz, (double)end - arrival);
    const size_t first = (size_t)fmax(0, arrival - span / 4);
    end = size_min(response->taps, (size_t)(arrival + span));
    const double tap_ms = 1000 / response->rate_hz;
    const double origin_ms = 1000 * response->impulse_seconds;
    chart->title = "Impulse response";
    chart->x_label = "Time (ms)";
    chart->y_label = "Amplitude";
    chart->x_min = origin_ms + tap_ms * (double)first;
    chart->x_max = origin_ms + tap_ms * fmax((double)end, (double)first + span);
    chart->y_most_span = HUGE_VAL;
    struct series *series = chart_add_series(chart, STYLE_LINE, "first arrival at %.2f ms",
                                             1000 * response->delay_seconds);
    const size_t stride = (end - first) / IMPULSE_COLUMNS + 1;
    for (size_t j = first; j < end; j += stride) {
        double low = response->impulse[j];
        double high = low;
        for (size_t k = j; k < size_min(end, j + stride); k++) {
            low = fmin(low, response->impulse[k]);
            high = fmax(high, response->impulse[k]);
        }
        series_add(series, origin_ms + tap_ms * (double)j, low);
        series_add(series, origin_ms + tap_ms * (double)j, high);
    }
}

bool measurement_draw(const struct measurement *measurement, const char *path, struct error *error)
{
    const bool timed = isfinite(measurement->response.delay_seconds);
    struct chart *charts = memory_new(4, sizeof *charts);
    add_curves(charts, &measurement->response);
    if (timed)
        add_impulse(&charts[3], &measurement->response);
    const bool written = plot_write(path, measurement->title, charts, 3 + timed, error);
    free(charts);
    return written;
}
