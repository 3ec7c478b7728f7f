/* `hiss analyze`: an analysis as text with a bar chart, or as JSON. */
#include "tool/job.h"

#include "tool/report/pictures.h"

#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>

enum { BAR_COLUMNS = 50 };

const struct setting analyze_settings[] = {{0}};

static double decibels(double amplitude)
{
    return 20 * log10(amplitude);
}

static json_t *number_or_null(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

static json_t *channel_report(const struct analysis *analysis, const struct channel_result *result)
{
    json_t *bands = json_array();
    for (size_t i = 0; i < analysis->band_count; i++) {
        const struct band_place *band = &analysis->bands[i];
        json_array_append_new(
            bands, json_pack("{sfsfsbso}", "nominal-hz", band->nominal_hz, "hz", band->centre_hz,
                             "measured", band->measured, "level",
                             band->measured ? number_or_null(result->band_dbfs[i]) : json_null()));
    }
    json_t *psd = json_array();
    for (size_t i = 0; i < analysis->psd_count; i++)
        json_array_append_new(psd, json_pack("[fo]", analysis->psd_hz[i],
                                             number_or_null(result->psd_dbfs_per_hz[i])));
    return json_pack(
        "{sosfsosososfsososo}", "level", number_or_null(dbfs_of_power(result->rms * result->rms)),
        "rms", result->rms, "peak", number_or_null(decibels(result->peak)), "true-peak",
        number_or_null(decibels(result->true_peak)), "crest",
        number_or_null(decibels(result->peak / result->rms)), "dc", result->mean, "slope",
        number_or_null(result->slope_db_per_octave), "bands", bands, "psd", psd);
}

static void print_json(const struct analysis *analysis)
{
    json_t *channels = json_array();
    for (size_t c = 0; c < analysis->channel_count; c++)
        json_array_append_new(channels, channel_report(analysis, &analysis->channels[c]));
    json_t *report =
        json_pack("{sfsIsfsfso}", "rate", analysis->rate_hz, "frames", (json_int_t)analysis->frames,
                  "duration", (double)analysis->frames / analysis->rate_hz, "resolution-hz",
                  analysis->resolution_hz, "channels", channels);
    json_dumpf(report, stdout, JSON_REAL_PRECISION(10));
    putchar('\n');
    json_decref(report);
}

/* One column for each decibel, with the loudest band at full length. */
static void print_bars(const struct analysis *analysis, const struct channel_result *result)
{
    double top_dbfs = -HUGE_VAL;
    for (size_t i = 0; i < analysis->band_count; i++)
        top_dbfs = analysis->bands[i].measured ? fmax(top_dbfs, result->band_dbfs[i]) : top_dbfs;
    printf("  %9s %7s\n", "band, Hz", "dBFS");
    for (size_t i = 0; i < analysis->band_count; i++) {
        printf("  %9g ", analysis->bands[i].nominal_hz);
        if (!analysis->bands[i].measured) {
            puts("        not measured");
            continue;
        }
        printf("%7.2f ", result->band_dbfs[i]);
        const double length = fmax(0, BAR_COLUMNS + result->band_dbfs[i] - top_dbfs);
        for (long column = lround(length); column > 0; column--)
            putchar('#');
        putchar('\n');
    }
}

static void print_channel(const struct analysis *analysis, size_t channel)
{
    const struct channel_result *result = &analysis->channels[channel];
    printf("\nchannel %zu\n", channel + 1);
    if (result->peak == 0) {
        puts("  silent");
        return;
    }
    printf("  level     %7.2f dBFS (RMS %.6g)\n", dbfs_of_power(result->rms * result->rms),
           result->rms);
    printf("  peak      %7.2f dBFS\n", decibels(result->peak));
    printf("  true peak %7.2f dBTP\n", decibels(result->true_peak));
    printf("  crest     %7.2f dB\n", decibels(result->peak / result->rms));
    printf("  DC        %7.2g\n", result->mean);
    if (isfinite(result->slope_db_per_octave))
        printf("  slope     %7.2f dB/octave\n", result->slope_db_per_octave);
    else
        puts("  slope     not measured");
    print_bars(analysis, result);
}

bool run_analyze(const struct job *job, struct error *error)
{
    if (job->plot_path && !plot_check_path(job->plot_path, error))
        return false;
    struct source *source = source_open(job->in_path, &job->reading, error);
    if (!source)
        return false;
    struct analysis *analysis = analysis_run(source, error);
    source->close(source);
    const bool done =
        analysis &&
        (!job->plot_path || picture_of_analysis(job->plot_path, job->in_path, analysis, error));
    if (done && job->json) {
        print_json(analysis);
    } else if (done) {
        printf("%g Hz, %" PRIu64 " samples (%.6g s), resolution %.3g Hz\n", analysis->rate_hz,
               analysis->frames, (double)analysis->frames / analysis->rate_hz,
               analysis->resolution_hz);
        for (size_t c = 0; c < analysis->channel_count; c++)
            print_channel(analysis, c);
    }
    free(analysis);
    return done;
}
