#include "files/source.h"

#include "base/memory.h"
#include "base/paths.h"
#include "base/progress.h"
#include "engine/kernel.h"
#include "files/sound/foreign.h"
#include "settings/words.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BLOCK_SAMPLES = 65536 };

/* A pipe can be read only once, so it is kept in a file with no name. Closes `pipe`. */
static FILE *spool(FILE *pipe, struct error *error)
{
    const char *folder = environment("TMPDIR") ? environment("TMPDIR") : "/var/tmp";
    char *path = string_printf("%s/hiss-XXXXXX", folder);
    const int fd = mkostemp(path, O_CLOEXEC);
    FILE *copy = fd >= 0 && unlink(path) == 0 ? fdopen(fd, "w+") : NULL;
    static char bytes[BLOCK_SAMPLES];
    bool copied = copy != NULL;
    for (size_t count = 0; copied && (count = fread(bytes, 1, sizeof bytes, pipe)) > 0;)
        copied = fwrite(bytes, 1, count, copy) == count;
    if (!copied || ferror(pipe) || fflush(copy) != 0) {
        error_set(error, ERROR_FAILED, "cannot keep the input in %s (set TMPDIR): %m", folder);
        if (copy)
            fclose(copy);
        copy = NULL;
    }
    free(path);
    fclose(pipe);
    return copy;
}

static FILE *open_file(const char *path, struct error *error)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");
    struct stat status;
    if (!file || fstat(fileno(file), &status) != 0) {
        error_set(error, ERROR_FAILED, "cannot read %s: %m", path);
        return NULL;
    }
    if (!S_ISDIR(status.st_mode))
        return S_ISREG(status.st_mode) ? file : spool(file, error);
    error_set(error, ERROR_FAILED, "cannot read %s: it is a folder", path);
    fclose(file);
    return NULL;
}

/* A sound file says for itself how it is to be read. */
static bool check_reading(const struct source *sound, const char *name,
                          const struct reading *reading, struct error *error)
{
    if (reading_is_for_text(reading))
        return FAIL(error, ERROR_REFUSED, "%s: is for text, and %s is a sound file",
                    reading->columns.count > 0 ? "columns" : "time-unit", name);
    return reading->rate_hz == 0 || reading->rate_hz == sound->rate_hz ||
           FAIL(error, ERROR_REFUSED, "rate: %s has %g Hz, and nothing is resampled", name,
                sound->rate_hz);
}

/* A file that is no text either gets a message that is not about lines. */
static struct source *open_text(FILE *file, const char *name, const struct reading *reading,
                                struct error *error)
{
    struct source *source = source_open_columns(file, name, reading, error);
    if (!source && foreign_explain(&(struct view){fileno(file), .length = INT32_MAX}, error))
        error_prefix(error, "%s", name);
    return source;
}

struct source *source_open(const char *path, const struct reading *reading, struct error *error)
{
    static const char *const text_types[] = {"txt", "csv", "tsv", NULL};
    const char *name = strcmp(path, "-") == 0 ? "stdin" : path;
    FILE *file = open_file(path, error);
    if (!file)
        return NULL;
    char start[2] = "";
    const bool empty = pread(fileno(file), start, sizeof start, 0) <= 0;
    /* libsndfile would take the byte-order mark of UTF-16 for an MPEG frame. */
    bool text = words_find(text_types, path_extension(path)) >= 0 ||
                memcmp(start, "\xff\xfe", sizeof start) == 0;
    struct source *source = NULL;
    if (empty)
        error_set(error, ERROR_INVALID, "%s: the file is empty", name);
    else if (!text)
        source = source_open_sound(file, name, &text, error);
    if (source && !check_reading(source, name, reading, error)) {
        source_close(source);
        return NULL;
    }
    if (!empty && text)
        source = open_text(file, name, reading, error);
    if (!source)
        fclose(file);
    else
        warnings_print(&source->warnings);
    return source;
}

void source_close(struct source *source)
{
    text_free(&source->warnings);
    source->close(source);
}

bool source_read_all(struct source *source, const char *label, source_consumer *consume,
                     void *context, struct error *error)
{
    const size_t usual = BLOCK_SAMPLES / source->channels / CHUNK_FRAMES * CHUNK_FRAMES;
    const size_t block = source->block_frames ? source->block_frames : usual;
    float *memory = memory_new(source->channels * block, sizeof *memory);
    float *buffers[MAX_CHANNELS];
    for (size_t c = 0; c < source->channels; c++)
        buffers[c] = memory + c * block;
    struct progress progress = progress_begin(label);
    bool going = source->rewind(source, error) &&
                 (memory_has_room(0) || FAIL(error, ERROR_FAILED, "not enough memory"));
    for (uint64_t done = 0; going && done < source->frames; done += block) {
        const size_t frames =
            source->frames - done < block ? (size_t)(source->frames - done) : block;
        going = source->read(source, buffers, frames, error) &&
                consume(context, buffers, frames, error);
        progress_update(&progress, (double)(done + frames) / (double)source->frames);
    }
    progress_end(&progress);
    free(memory);
    return going;
}
