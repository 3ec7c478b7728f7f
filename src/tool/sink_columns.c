/* The sink that writes text: a column of times, and a column for each channel. */
#include "tool/sink.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { FLUSH_BYTES = 65536 };

struct columns_sink {
    struct sink sink;
    struct output *output;
    const struct source *source;
    char separator;
    uint64_t position;
    struct text text;
};

static bool write_columns(void *context, float *const *buffers, size_t frames, struct error *error)
{
    struct columns_sink *self = context;
    const struct source *source = self->source;
    for (size_t i = 0; i < frames; i++) {
        text_printf(&self->text, "%.15g",
                    source->start_seconds + (double)self->position++ / source->rate_hz);
        for (size_t c = 0; c < source->channels; c++)
            text_printf(&self->text, "%c%.9e", self->separator, (double)buffers[c][i]);
        text_add(&self->text, "\n");
        if (self->text.length >= FLUSH_BYTES || i + 1 == frames) {
            output_write(self->output, self->text.data, self->text.length);
            text_truncate(&self->text, 0);
        }
    }
    return output_check(self->output, error);
}

static void close_columns(struct sink *sink, UNUSED bool complete)
{
    text_free(&((struct columns_sink *)sink)->text);
    free(sink);
}

struct sink *sink_open_columns(struct output *output, const struct source *source, bool csv,
                               struct error *error)
{
    const uint64_t least_row_bytes = strlen("0\n") + source->channels * strlen(" 0.000000000e+00");
    if (!output_check_room(output, source->frames * least_row_bytes, error))
        return NULL;
    struct columns_sink *self = memory_new(1, sizeof *self);
    *self = (struct columns_sink){
        {write_columns, close_columns}, output, source, .separator = csv ? ',' : ' '};
    if (csv) {
        text_add(&self->text, source->channels == 1 ? "time,amplitude" : "time");
        for (size_t c = 0; source->channels > 1 && c < source->channels; c++)
            text_printf(&self->text, ",amplitude_%zu", c + 1);
        text_add(&self->text, "\n");
    }
    return &self->sink;
}
