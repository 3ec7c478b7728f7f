#include "tool/report/analysis.h"

#include "analysis/true_peak.h"
#include "base/memory.h"
#include "design/zpk.h"
#include "engine/transform.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Hann windows that overlap by three quarters weigh every sample alike. */
enum { HOPS_PER_SEGMENT = 4, SEGMENT_BUDGET = 1 << 22, FIRST_BAND = -17, PSD_PER_OCTAVE = 24 };

static const double wanted_resolution_hz = 0.75;
static const double fewest_bins_in_band = 2;

struct channel_meter {
    double sum;
    double squares;
    struct true_peak true_peak;
    float *segment;
    double *power; /* of each bin, summed over the segments */
};

struct meter {
    struct analysis *analysis;
    struct transform transform;
    float *window;
    struct channel_meter *channels;
    size_t filled;
    uint64_t position;
    uint64_t segments;
};

double dbfs_of_power(double mean_square)
{
    return 10 * log10(2 * mean_square);
}

static size_t choose_segment(const struct source *source)
{
    size_t length = HOPS_PER_SEGMENT;
    while ((double)length < source->rate_hz / wanted_resolution_hz &&
           4 * length <= source->frames && 2 * length * (source->channels + 3) <= SEGMENT_BUDGET)
        length *= 2;
    return length;
}

static void add_segment(struct meter *meter, struct channel_meter *channel)
{
    struct transform *transform = &meter->transform;
    const size_t hop = transform->length / HOPS_PER_SEGMENT;
    for (size_t i = 0; i < transform->length; i++)
        transform->samples[i] = (double)channel->segment[i] * (double)meter->window[i];
    fftw_execute(transform->forward);
    for (size_t k = 0; k < transform->bin_count; k++)
        channel->power[k] += squared_magnitude(transform->bins[k]);
    memmove(channel->segment, channel->segment + hop, (transform->length - hop) * sizeof(float));
}

/* All of `samples` must fall in the one column of the outline whose range is `extremes`. */
static void add_samples(struct channel_meter *channel, float extremes[2], const float *samples,
                        size_t count)
{
    double sum = 0;
    double squares = 0;
    float lowest = extremes[0];
    float highest = extremes[1];
    for (size_t i = 0; i < count; i++) {
        sum += (double)samples[i];
        squares += (double)samples[i] * (double)samples[i];
        lowest = samples[i] < lowest ? samples[i] : lowest;
        highest = samples[i] > highest ? samples[i] : highest;
    }
    channel->sum += sum;
    channel->squares += squares;
    extremes[0] = lowest;
    extremes[1] = highest;
    true_peak_add(&channel->true_peak, samples, count);
}

static bool add_block(void *context, float *const *buffers, size_t frames,
                      UNUSED struct error *error)
{
    struct meter *meter = context;
    struct analysis *analysis = meter->analysis;
    const size_t length = meter->transform.length;
    const uint64_t columns = analysis->outline_count;
    for (size_t done = 0; done < frames;) {
        const uint64_t column = meter->position * columns / analysis->frames;
        const uint64_t column_end = ((column + 1) * analysis->frames + columns - 1) / columns;
        const size_t count = size_min(size_min(frames - done, length - meter->filled),
                                      (size_t)(column_end - meter->position));
        const bool full = meter->filled + count == length;
        for (size_t c = 0; c < analysis->channel_count; c++) {
            struct channel_meter *channel = &meter->channels[c];
            add_samples(channel, analysis->channels[c].outline[column], buffers[c] + done, count);
            memcpy(channel->segment + meter->filled, buffers[c] + done, count * sizeof(float));
            if (full)
                add_segment(meter, channel);
        }
        meter->segments += full;
        meter->filled = full ? length - length / HOPS_PER_SEGMENT : meter->filled + count;
        meter->position += count;
        done += count;
    }
    return true;
}

/* The mean square between two frequencies. A bin at an edge counts in part. */
static double power_between(const struct meter *meter, const double *power, double low_hz,
                            double high_hz)
{
    const double low = low_hz / meter->analysis->resolution_hz + 0.5;
    const double high = high_hz / meter->analysis->resolution_hz + 0.5;
    double sum = 0;
    for (size_t k = (size_t)low; (double)k < high && k < meter->transform.bin_count; k++)
        sum += power[k] * (fmin(high, (double)k + 1) - fmax(low, (double)k));
    const double length = (double)meter->transform.length;
    return 2 * sum / (0.375 * length * length * (double)meter->segments);
}

/* The third-octave bands of IEC 61260. */
static void place_bands(struct analysis *analysis, bool any_segment)
{
    static const double nominal[] = {1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8};
    const double edge = pow(10, 0.05);
    for (int x = FIRST_BAND; analysis->band_count < MAX_BANDS; x++) {
        const double centre_hz = 1000 * pow(10, x / 10.0);
        if (centre_hz >= analysis->rate_hz / 2)
            break;
        analysis->bands[analysis->band_count++] = (struct band_place){
            round(nominal[(x + 30) % 10] * pow(10, floor(x / 10.0) + 4)) / 10, centre_hz,
            any_segment && centre_hz * edge <= analysis->rate_hz / 2 &&
                centre_hz * (edge - 1 / edge) >= fewest_bins_in_band * analysis->resolution_hz};
    }
}

static void measure_bands(const struct meter *meter, const double *power,
                          struct channel_result *result)
{
    const struct analysis *analysis = meter->analysis;
    const double edge = pow(10, 0.05);
    double n = 0;
    double x = 0;
    double y = 0;
    double xx = 0;
    double xy = 0;
    for (size_t i = 0; i < analysis->band_count; i++) {
        const struct band_place *band = &analysis->bands[i];
        if (!band->measured)
            continue;
        result->band_dbfs[i] = dbfs_of_power(
            power_between(meter, power, band->centre_hz / edge, band->centre_hz * edge));
        if (band->centre_hz > AUDIO_TOP_HZ)
            continue;
        const double octaves = log2(band->centre_hz);
        const double density_db = result->band_dbfs[i] - 10 * log10(band->centre_hz);
        n++;
        x += octaves;
        y += density_db;
        xx += octaves * octaves;
        xy += octaves * density_db;
    }
    result->slope_db_per_octave = n >= 2 ? (n * xy - x * y) / (n * xx - x * x) : (double)NAN;
}

/* Each point is the mean over 1/24 octave, or over one bin where that is wider. */
static void measure_psd(const struct meter *meter, const double *power,
                        struct channel_result *result)
{
    struct analysis *analysis = meter->analysis;
    const double bin_hz = analysis->resolution_hz;
    size_t count = 0;
    double low_hz = 1.5 * bin_hz;
    while (meter->segments > 0 && count < MAX_PSD_POINTS && low_hz < analysis->rate_hz / 2) {
        const double high_hz =
            fmin(analysis->rate_hz / 2, fmax(low_hz + bin_hz, low_hz * exp2(1.0 / PSD_PER_OCTAVE)));
        analysis->psd_hz[count] = (low_hz + high_hz) / 2;
        result->psd_dbfs_per_hz[count++] =
            dbfs_of_power(power_between(meter, power, low_hz, high_hz) / (high_hz - low_hz));
        low_hz = high_hz;
    }
    analysis->psd_count = count;
}

static void conclude(const struct meter *meter)
{
    struct analysis *analysis = meter->analysis;
    place_bands(analysis, meter->segments > 0);
    for (size_t c = 0; c < analysis->channel_count; c++) {
        const struct channel_meter *channel = &meter->channels[c];
        struct channel_result *result = &analysis->channels[c];
        result->rms = sqrt(channel->squares / (double)analysis->frames);
        result->mean = channel->sum / (double)analysis->frames;
        result->true_peak = channel->true_peak.peak;
        for (size_t i = 0; i < analysis->outline_count; i++)
            result->peak =
                fmax(result->peak, (double)fmaxf(-result->outline[i][0], result->outline[i][1]));
        measure_bands(meter, channel->power, result);
        measure_psd(meter, channel->power, result);
    }
}

static struct analysis *analysis_new(const struct source *source, size_t segment)
{
    struct analysis *analysis =
        memory_new(1, sizeof *analysis + source->channels * sizeof analysis->channels[0]);
    analysis->rate_hz = source->rate_hz;
    analysis->frames = source->frames;
    analysis->start_seconds = source->start_seconds;
    analysis->resolution_hz = source->rate_hz / (double)segment;
    analysis->outline_count =
        source->frames < OUTLINE_COLUMNS ? (size_t)source->frames : OUTLINE_COLUMNS;
    analysis->channel_count = source->channels;
    for (size_t c = 0; c < source->channels; c++) {
        for (size_t i = 0; i < OUTLINE_COLUMNS; i++)
            memcpy(analysis->channels[c].outline[i], (float[]){HUGE_VALF, -HUGE_VALF},
                   2 * sizeof(float));
    }
    return analysis;
}

struct analysis *analysis_run(struct source *source, struct error *error)
{
    const size_t length = choose_segment(source);
    struct meter meter = {0};
    if (!transform_init(&meter.transform, length, error))
        return NULL;
    meter.analysis = analysis_new(source, length);
    meter.window = memory_new(length, sizeof *meter.window);
    for (size_t i = 0; i < length; i++)
        meter.window[i] = (float)pow(sin(M_PI * (double)i / (double)length), 2);
    meter.channels = memory_new(source->channels, sizeof *meter.channels);
    for (size_t c = 0; c < source->channels; c++) {
        meter.channels[c].segment = memory_new(length, sizeof(float));
        meter.channels[c].power = memory_new(meter.transform.bin_count, sizeof(double));
    }
    const bool read = source_read_all(source, "analysing", add_block, &meter, error);
    if (read)
        conclude(&meter);
    for (size_t c = 0; c < source->channels; c++) {
        free(meter.channels[c].segment);
        free(meter.channels[c].power);
    }
    free(meter.channels);
    free(meter.window);
    transform_free(&meter.transform);
    if (!read)
        free(meter.analysis);
    return read ? meter.analysis : NULL;
}
