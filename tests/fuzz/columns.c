/*
 * Any bytes as text columns, read as they are and with settings. What is accepted has a rate, and
 * all its samples can be read and are finite.
 */
#include "target.h"

#include "files/source.h"

#include <math.h>

static void read_all(struct source *source)
{
    struct error error;
    float samples[MAX_CHANNELS];
    float *buffers[MAX_CHANNELS];
    for (size_t c = 0; c < MAX_CHANNELS; c++)
        buffers[c] = &samples[c];
    require(source->rewind(source, &error));
    for (uint64_t i = 0; i < source->frames; i++) {
        require(source->read(source, buffers, 1, &error));
        for (size_t c = 0; c < source->channels; c++)
            require(isfinite(samples[c]));
    }
}

static void try_reading(const uint8_t *data, size_t size, const struct reading *reading)
{
    struct error error;
    FILE *file = file_of(data, size);
    struct source *source = source_open_columns(file, "fuzz", reading, &error);
    if (!source) {
        require_message(&error);
        fclose(file);
        return;
    }
    require(isnormal(source->rate_hz) && source->rate_hz > 0 && isfinite(source->start_seconds));
    require(source->frames >= 1 && source->channels >= 1 && source->channels <= MAX_CHANNELS);
    for (size_t c = 0; c < source->channels; c++) {
        const struct source_column *column = &source->layout.columns[c];
        require(column->number != source->layout.time_column && value_is_printable(column->name));
    }
    read_all(source);
    text_free(&source->warnings);
    source->close(source);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_reading(data, size, &(struct reading){0});
    try_reading(data, size,
                &(struct reading){.rate_hz = size & 1 ? 1000 : 0,
                                  .time_unit = size & 2 ? TIME_UNIT_MS : TIME_UNIT_AUTO,
                                  .columns = {size >> 2 & 1, {1 + (size >> 3 & 3)}}});
    return 0;
}
