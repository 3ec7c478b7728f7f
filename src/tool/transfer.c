#include "tool/transfer.h"

#include "base/paths.h"
#include "tool/sink.h"

#include <math.h>
#include <string.h>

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
    struct sink *sink;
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
    return scaling->sink->write(scaling->sink, buffers, frames, error);
}

static struct sink *open_sink(const struct job *job, struct output *output,
                              const struct source *source, struct error *error)
{
    const char *type = *job->type ? job->type : path_extension(job->out_path);
    if (!*type && !output_can_seek(output))
        type = "wav";
    if (!words_equal(type, "txt") && !words_equal(type, "csv"))
        return sink_open_sound(output, source, type, job->format, error);
    if (job->format <= FORMAT_FLOAT32)
        return sink_open_columns(output, source, words_equal(type, "csv"));
    error_set(error, ERROR_INVALID, "format: pcm24 and pcm16 are for sound files, not text");
    return NULL;
}

bool transfer(const struct job *job, struct source *source, struct error *error)
{
    struct output output;
    if (!output_begin(&output, job->out_path, error))
        return false;
    struct sink *sink = open_sink(job, &output, source, error);
    struct scaling scaling = {.channels = source->channels, .sink = sink};
    bool complete = sink != NULL;
    if (complete && (job->stddev > 0 || isfinite(job->mean)))
        complete = find_scaling(&scaling, job, source, error) &&
                   source_read_all(source, "writing", scale_block, &scaling, error);
    else if (complete)
        complete = source_read_all(source, "writing", sink->write, sink, error);
    if (sink)
        sink->close(sink, complete);
    return output_end(&output, complete, error);
}
