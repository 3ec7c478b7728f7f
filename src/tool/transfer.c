#include "tool/transfer.h"

#include "base/paths.h"
#include "tool/sink.h"

#include <math.h>
#include <string.h>

struct writing {
    struct sink *sink;
    const struct output *output;
    uint64_t frames;
    uint64_t done;
    uint64_t forecast_at; /* the frame from which the size of the whole can be told */
};

/* How well a signal compresses shows only once some of it is written. */
static bool write_block(void *context, float *const *buffers, size_t frames, struct error *error)
{
    const double margin = 0.9;
    struct writing *writing = context;
    if (!writing->sink->write(writing->sink, buffers, frames, error))
        return false;
    writing->done += frames;
    if (writing->done < writing->forecast_at || writing->done > writing->frames / 2)
        return true;
    writing->forecast_at = UINT64_MAX;
    const double rest = (double)(writing->frames - writing->done) / (double)writing->done;
    return output_check_room(
        writing->output, (uint64_t)(margin * rest * (double)output_size(writing->output)), error);
}

/* A render is alike throughout, given enough of its bursts. A recording need not be. */
static uint64_t frames_for_forecast(const struct job *job, const struct source *source)
{
    enum { SAMPLES = 1 << 21, BURSTS = 10 };
    const struct burst *burst = &job->settings.spec.burst;
    if (job->kind != JOB_RENDER)
        return UINT64_MAX;
    return SAMPLES / source->channels +
           (uint64_t)(BURSTS * (burst->on_seconds + burst->off_seconds) * source->rate_hz);
}

struct moments {
    double origin; /* the first sample, subtracted so that sums stay precise under a large DC */
    double sum;
    double squares;
};

struct scaling {
    size_t channels;
    uint64_t seen;
    struct moments moments[MAX_CHANNELS];
    double gains[MAX_CHANNELS];
    double offsets[MAX_CHANNELS];
    struct writing *writing;
};

static bool measure_block(void *context, float *const *buffers, size_t frames,
                          UNUSED struct error *error)
{
    struct scaling *scaling = context;
    for (size_t c = 0; c < scaling->channels; c++) {
        struct moments *moments = &scaling->moments[c];
        if (scaling->seen == 0)
            moments->origin = (double)buffers[c][0];
        for (size_t i = 0; i < frames; i++) {
            const double sample = (double)buffers[c][i] - moments->origin;
            moments->sum += sample;
            moments->squares += sample * sample;
        }
    }
    scaling->seen += frames;
    return true;
}

static bool find_scaling(struct scaling *scaling, const struct job *job, struct source *source,
                         struct error *error)
{
    if (!source_read_all(source, "measuring", measure_block, scaling, error))
        return false;
    for (size_t c = 0; c < scaling->channels; c++) {
        const struct moments *moments = &scaling->moments[c];
        const double mean = moments->sum / (double)scaling->seen;
        const double deviation = sqrt(moments->squares / (double)scaling->seen - mean * mean);
        if (job->stddev > 0 && !(deviation > 0))
            return FAIL(error, ERROR_REFUSED,
                        "stddev: channel %zu is constant, so it cannot be scaled", c + 1);
        scaling->gains[c] = job->stddev > 0 ? job->stddev / deviation : 1;
        scaling->offsets[c] =
            isfinite(job->mean) ? job->mean - scaling->gains[c] * (moments->origin + mean) : 0;
    }
    return true;
}

static bool scale_block(void *context, float *const *buffers, size_t frames, struct error *error)
{
    const struct scaling *scaling = context;
    for (size_t c = 0; c < scaling->channels; c++) {
        for (size_t i = 0; i < frames; i++)
            buffers[c][i] =
                (float)((double)buffers[c][i] * scaling->gains[c] + scaling->offsets[c]);
    }
    return write_block(scaling->writing, buffers, frames, error);
}

static struct sink *open_sink(const struct job *job, struct output *output,
                              const struct source *source, struct metadata *metadata,
                              struct error *error)
{
    const char *type = *job->type ? job->type : path_extension(job->out_path);
    if (!*type && !output_can_seek(output))
        type = "wav";
    if (!words_equal(type, "txt") && !words_equal(type, "csv"))
        return sink_open_sound(output, source, metadata, type, job, error);
    if (job->format > FORMAT_FLOAT32)
        error_set(error, ERROR_INVALID, "format: pcm24 and pcm16 are for sound files, not text");
    else if (job->dither)
        error_set(error, ERROR_INVALID, "dither: is for integer samples, not text");
    else
        return sink_open_columns(output, source, words_equal(type, "csv"), error);
    return NULL;
}

bool transfer(const struct job *job, struct source *source, struct metadata *metadata,
              struct error *error)
{
    struct output output;
    if (!output_begin(&output, job->out_path, error))
        return false;
    struct sink *sink = open_sink(job, &output, source, metadata, error);
    struct writing writing = {
        sink, &output, source->frames,
        .forecast_at = output_can_seek(&output) ? frames_for_forecast(job, source) : UINT64_MAX};
    struct scaling scaling = {.channels = source->channels, .writing = &writing};
    bool complete = sink != NULL;
    if (complete && (job->stddev > 0 || isfinite(job->mean)))
        complete = find_scaling(&scaling, job, source, error) &&
                   source_read_all(source, "writing", scale_block, &scaling, error);
    else if (complete)
        complete = source_read_all(source, "writing", write_block, &writing, error);
    if (sink)
        sink->close(sink, complete);
    if (!output_end(&output, complete, error))
        return false;
    metadata_warn(metadata, strcmp(job->out_path, "-") == 0 ? "the output" : job->out_path);
    return true;
}
