#include "tool/rig/exports.h"

#include "base/memory.h"
#include "base/paths.h"
#include "tool/output.h"
#include "tool/sound/types.h"
#include "tool/transfer.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char *const text_types[] = {"txt", "frd", "csv", NULL};

bool exports_is_text(const char *path)
{
    return words_find(text_types, path_extension(path)) >= 0;
}

bool exports_check_place(const char *path, struct error *error)
{
    struct output output;
    struct stat status;
    if (strcmp(path, "-") == 0)
        return FAIL(error, ERROR_INVALID, "-: the report goes to stdout, so name a file");
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode))
        return true; /* opening it would end its reader */
    if (!output_begin(&output, path, error))
        return false;
    output_end(&output, false, error);
    return true;
}

bool exports_check(const char *path, struct error *error)
{
    struct sound_type type;
    struct sound_shape shape = {DEFAULT_RATE, .channels = 1};
    const char *extension = path_extension(path);
    if (!exports_is_text(path) && strcmp(path, "-") != 0 &&
        !sound_type_choose(&type, &shape, extension, FORMAT_AUTO, path, error))
        return FAIL(error, ERROR_INVALID,
                    "%s: expected a .txt, .frd or .csv for the response, or a sound file such as "
                    ".wav for the impulse; a picture needs --plot, and a loudspeaker output=",
                    path);
    return exports_check_place(path, error);
}

/* Other analysers skip lines that begin with a star, and would take any row for a measurement. */
static bool write_columns(const struct measurement *measurement, const char *path,
                          struct error *error)
{
    const struct response *response = &measurement->response;
    const char gap = words_equal(path_extension(path), "csv") ? ',' : '\t';
    struct text text = {0};
    text_printf(&text, "* Measured by hiss: %s\n", measurement->title);
    if (isfinite(response->delay_seconds))
        text_printf(&text, "* The phase is less a delay of %.4f ms\n",
                    1000 * response->delay_seconds);
    text_printf(&text, "* Frequency (Hz)%cMagnitude (dB)%cPhase (degrees)%cCoherence\n", gap, gap,
                gap);
    for (size_t i = 0; i < response->point_count; i++) {
        const struct response_point *point = &response->points[i];
        if (isfinite(point->db))
            text_printf(&text, "%.3f%c%.3f%c%.2f%c%.4f\n", point->hz, gap, point->db, gap,
                        point->degrees, gap, point->coherence);
    }
    const bool done = output_write_whole(path, &text, error);
    text_free(&text);
    return done;
}

/* Its first sample is the moment of sending, so the delay shows in it. */
struct impulse {
    struct source source;
    const struct response *response;
    ptrdiff_t first_tap;
    ptrdiff_t next_tap;
};

static bool rewind_impulse(struct source *source, UNUSED struct error *error)
{
    struct impulse *self = (struct impulse *)source;
    self->next_tap = self->first_tap;
    return true;
}

static bool read_impulse(struct source *source, float *const *buffers, size_t frames,
                         UNUSED struct error *error)
{
    struct impulse *self = (struct impulse *)source;
    for (size_t i = 0; i < frames; i++, self->next_tap++)
        buffers[0][i] = self->next_tap < 0 ? 0 : (float)self->response->impulse[self->next_tap];
    return true;
}

static bool write_impulse(const struct response *response, const char *path, struct error *error)
{
    const bool early = response->delay_seconds < -0.001;
    const ptrdiff_t first_tap = early ? 0 : lround(-response->impulse_seconds * response->rate_hz);
    struct impulse impulse = {{response->rate_hz, 1,
                               (uint64_t)fmax(1, (double)response->taps - (double)first_tap),
                               .rewind = rewind_impulse, read_impulse},
                              response,
                              first_tap < (ptrdiff_t)response->taps ? first_tap : 0,
                              0};
    struct job *job = memory_new(1, sizeof *job);
    job->kind = JOB_MEASURE;
    job->out_path = path;
    job->mean = HUGE_VAL;
    struct metadata none = {0};
    const bool done = transfer(job, &impulse.source, &none, error);
    metadata_free(&none);
    free(job);
    return done;
}

bool exports_write(const struct measurement *measurement, const char *path, struct error *error)
{
    return exports_is_text(path) ? write_columns(measurement, path, error)
                                 : write_impulse(&measurement->response, path, error);
}
