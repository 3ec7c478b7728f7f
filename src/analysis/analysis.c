#include "analysis/analysis.h"

#include "analysis/spectrum.h"
#include "analysis/true_peak.h"
#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

/*
 * The two ends of a recording make steps of its mean, which spread over the spectrum. For a pulse
 * that is right. A mean with this part of the power is an offset, whose steps would bury the
 * signal.
 */
static const double offset_share = 0.9;

struct channel_sums {
    double sum;
    double squares;
    struct true_peak true_peak;
    struct meter *meter;
};

struct analysis_work {
    bool second_pass; /* which measures only the spectra and sound levels of channels with an offset
                       */
    uint64_t position;
    struct spectrum *spectrum;
    struct channel_sums *sums;
};

static void free_work(struct analysis *analysis)
{
    if (!analysis->work)
        return;
    spectrum_free(analysis->work->spectrum);
    for (size_t c = 0; c < analysis->recording.channels; c++)
        meter_free(analysis->work->sums[c].meter);
    free(analysis->work->sums);
    free(analysis->work);
    analysis->work = NULL;
}

struct analysis *analysis_new(const struct recording *recording, struct error *error)
{
    const struct kernel *kernel = kernel_choose(error);
    if (!kernel)
        return NULL;
    struct analysis *analysis = memory_new(1, sizeof *analysis);
    analysis->recording = *recording;
    analysis->meter_design = meter_design_new(recording->rate_hz, kernel);
    band_grid_init(&analysis->grid, recording->rate_hz, recording->frames);
    analysis->outline_count =
        recording->frames < OUTLINE_COLUMNS ? (size_t)recording->frames : OUTLINE_COLUMNS;
    analysis->channels = memory_new(recording->channels, sizeof *analysis->channels);
    for (size_t c = 0; c < recording->channels; c++) {
        for (size_t i = 0; i < OUTLINE_COLUMNS; i++) {
            analysis->channels[c].outline[i][0] = HUGE_VALF;
            analysis->channels[c].outline[i][1] = -HUGE_VALF;
        }
    }
    struct analysis_work *work = analysis->work = memory_new(1, sizeof *work);
    work->sums = memory_new(recording->channels, sizeof *work->sums);
    for (size_t c = 0; c < recording->channels; c++)
        work->sums[c].meter = meter_new(analysis->meter_design, false);
    const struct spectrum_shape shape = {recording->rate_hz, recording->frames, recording->channels,
                                         analysis->grid.slice_count, analysis->grid.edges_hz};
    work->spectrum = spectrum_new(&shape, error);
    if (work->spectrum)
        return analysis;
    analysis_free(analysis);
    return NULL;
}

void analysis_free(struct analysis *analysis)
{
    if (!analysis)
        return;
    free_work(analysis);
    for (size_t c = 0; c < analysis->recording.channels; c++)
        band_levels_free(&analysis->channels[c].levels);
    free(analysis->channels);
    meter_design_free(analysis->meter_design);
    band_grid_free(&analysis->grid);
    free(analysis);
}

/* All of `samples` must fall in the one column of the outline whose range is `extremes`. */
static void add_samples(struct channel_sums *sums, float extremes[2], const float *samples,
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
    sums->sum += sum;
    sums->squares += squares;
    extremes[0] = lowest;
    extremes[1] = highest;
}

static void add_waveform(struct analysis *analysis, size_t channel, const float *samples,
                         size_t frames)
{
    struct channel_sums *sums = &analysis->work->sums[channel];
    const uint64_t columns = analysis->outline_count;
    const uint64_t length = analysis->recording.frames;
    for (size_t done = 0; done < frames;) {
        const uint64_t position = analysis->work->position + done;
        const uint64_t column = position * columns / length;
        const uint64_t left = ((column + 1) * length + columns - 1) / columns - position;
        const size_t count = left < frames - done ? (size_t)left : frames - done;
        add_samples(sums, analysis->channels[channel].outline[column], samples + done, count);
        done += count;
    }
    true_peak_add(&sums->true_peak, samples, frames);
}

static void feed_without_offset(struct meter *meter, const float *samples, size_t count,
                                double offset)
{
    float piece[1024];
    for (size_t done = 0; done < count; done += COUNT(piece)) {
        const size_t length = size_min(count - done, COUNT(piece));
        for (size_t i = 0; i < length; i++)
            piece[i] = (float)((double)samples[done + i] - offset);
        meter_feed(meter, piece, length);
    }
}

void analysis_add(struct analysis *analysis, float *const *buffers, size_t frames)
{
    struct analysis_work *work = analysis->work;
    for (size_t c = 0; c < analysis->recording.channels; c++) {
        const struct channel_result *result = &analysis->channels[c];
        if (!work->second_pass) {
            add_waveform(analysis, c, buffers[c], frames);
            spectrum_add(work->spectrum, c, buffers[c], frames, 0);
            meter_feed(work->sums[c].meter, buffers[c], frames);
        } else if (result->mean_removed) {
            spectrum_add(work->spectrum, c, buffers[c], frames, result->mean);
            feed_without_offset(work->sums[c].meter, buffers[c], frames, result->mean);
        }
    }
    work->position += frames;
}

static void conclude_waveform(struct analysis *analysis, size_t channel)
{
    const struct channel_sums *sums = &analysis->work->sums[channel];
    struct channel_result *result = &analysis->channels[channel];
    const double power = sums->squares / (double)analysis->recording.frames;
    result->rms = sqrt(power);
    result->mean = sums->sum / (double)analysis->recording.frames;
    result->mean_removed = result->mean * result->mean > offset_share * power;
    result->true_peak = true_peak_result(&sums->true_peak);
    for (size_t i = 0; i < analysis->outline_count; i++)
        result->peak =
            fmax(result->peak, (double)fmaxf(-result->outline[i][0], result->outline[i][1]));
}

/* `powers` are those of the slices, which this changes. */
static void conclude_spectrum(struct analysis *analysis, size_t channel, double *powers)
{
    const struct band_grid *grid = &analysis->grid;
    const struct correction *microphone = analysis->recording.microphone;
    struct channel_result *result = &analysis->channels[channel];
    const double dc_power = result->mean * result->mean;
    powers[0] += result->mean_removed ? dc_power : 0;
    for (size_t i = 0; i < grid->slice_count; i++) {
        const double hz = sqrt(grid->edges_hz[i]) * sqrt(grid->edges_hz[i + 1]);
        powers[i] /= pow(10, correction_db_at(microphone, hz) / 10);
    }
    band_levels_init(&result->levels, grid, powers,
                     dc_power / pow(10, correction_db_at(microphone, 0) / 10));
}

bool analysis_end_pass(struct analysis *analysis)
{
    struct analysis_work *work = analysis->work;
    double *powers = memory_new(analysis->grid.slice_count, sizeof *powers);
    bool complete = true;
    for (size_t c = 0; c < analysis->recording.channels; c++) {
        if (!work->second_pass)
            conclude_waveform(analysis, c);
        spectrum_finish(work->spectrum, c, powers);
        if (analysis->channels[c].mean_removed == work->second_pass) {
            conclude_spectrum(analysis, c, powers);
            meter_read(work->sums[c].meter, &analysis->channels[c].sound_levels);
        } else if (!work->second_pass) {
            meter_free(work->sums[c].meter);
            work->sums[c].meter = meter_new(analysis->meter_design, false);
            complete = false;
        }
    }
    free(powers);
    work->second_pass = true;
    if (complete)
        free_work(analysis);
    return complete;
}
