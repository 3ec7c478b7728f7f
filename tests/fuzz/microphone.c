/* Any bytes as a calibration file. What is accepted is a response that can be printed and read. */
#include "target.h"

#include "files/text/microphone.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct microphone microphone;
    FILE *file = file_of(data, size);
    const bool read = microphone_read(&microphone, file, "fuzz", &error);
    fclose(file);
    if (!read) {
        require_message(&error);
        return 0;
    }
    const struct correction *response = &microphone.response;
    require(response->count >= 2 && isfinite(correction_db_at(response, 100)) &&
            value_is_printable(microphone.sensitivity));
    struct text text = {0};
    struct correction again = {0};
    correction_print(response, &text);
    require(correction_parse(&again, text_string(&text), &error) && again.count == response->count);
    correction_free(&again);
    text_free(&text);
    microphone_free(&microphone);
    return 0;
}
