/* Any bytes as text columns. What is accepted has a rate, and finite samples. */
#include "target.h"

#include "files/source.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    FILE *file = file_of(data, size);
    struct source *source = source_open_columns(file, "fuzz", &(struct reading){0}, &error);
    if (!source) {
        require_message(&error);
        fclose(file);
        return 0;
    }
    require(isnormal(source->rate_hz) && source->rate_hz > 0 && source->channels >= 1 &&
            source->channels <= MAX_CHANNELS);
    float samples[MAX_CHANNELS];
    float *buffers[MAX_CHANNELS];
    for (size_t c = 0; c < MAX_CHANNELS; c++)
        buffers[c] = &samples[c];
    bool going = source->rewind(source, &error);
    for (uint64_t i = 0; going && i < source->frames; i++) {
        going = source->read(source, buffers, 1, &error);
        for (size_t c = 0; going && c < source->channels; c++)
            require(isfinite(samples[c]));
    }
    if (!going)
        require_message(&error);
    source->close(source);
    return 0;
}
