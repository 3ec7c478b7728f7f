/* Sound files, read with libsndfile. */
#include "files/source.h"

#include "base/memory.h"
#include "base/text.h"
#include "design/spec.h"

#include <inttypes.h>
#include <math.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PIECE_SAMPLES = 16384 };

struct sound_source {
    struct source source;
    FILE *file;
    const char *name;
    SNDFILE *sound;
    uint64_t position;
    float piece[PIECE_SAMPLES];
};

/* libsndfile closes its descriptor when it fails, whatever it is told, so it gets a copy. */
static SNDFILE *open_sound(FILE *file, SF_INFO *info)
{
    *info = (SF_INFO){0};
    lseek(fileno(file), 0, SEEK_SET);
    return sf_open_fd(dup(fileno(file)), SFM_READ, info, SF_TRUE);
}

static bool rewind_sound(struct source *source, struct error *error)
{
    struct sound_source *self = (struct sound_source *)source;
    SF_INFO info;
    if (self->position > 0) { /* not every type can seek */
        sf_close(self->sound);
        self->sound = open_sound(self->file, &info);
    }
    self->position = 0;
    return self->sound || FAIL(error, ERROR_FAILED, "%s: %s", self->name, sf_strerror(NULL));
}

static bool read_sound(struct source *source, float *const *buffers, size_t frames,
                       struct error *error)
{
    struct sound_source *self = (struct sound_source *)source;
    const size_t channels = source->channels;
    for (size_t done = 0; done < frames;) {
        const size_t count = size_min(frames - done, PIECE_SAMPLES / channels);
        const sf_count_t got = sf_readf_float(self->sound, self->piece, (sf_count_t)count);
        if (got != (sf_count_t)count)
            return FAIL(error, ERROR_INVALID,
                        "%s: the file is cut off or damaged after %" PRIu64 " of %" PRIu64
                        " samples",
                        self->name, self->position + (uint64_t)(got > 0 ? got : 0), source->frames);
        for (size_t i = 0; i < count; i++, done++, self->position++) {
            for (size_t c = 0; c < channels; c++) {
                buffers[c][done] = self->piece[i * channels + c];
                if (!isfinite(buffers[c][done]))
                    return FAIL(error, ERROR_INVALID,
                                "%s: sample %" PRIu64 " of channel %zu is NaN or infinite",
                                self->name, self->position + 1, c + 1);
            }
        }
    }
    return true;
}

static void close_sound(struct source *source)
{
    struct sound_source *self = (struct sound_source *)source;
    if (self->sound)
        sf_close(self->sound);
    fclose(self->file);
    free(self);
}

/* libsndfile reads a short file as if it were whole, and says so only in its log. */
static bool is_cut_off(SNDFILE *sound)
{
    static const char *const sizes[] = {"data", "SSND", "Data Size", "riff", "Riff size"};
    char log[4096] = "";
    sf_command(sound, SFC_GET_LOG_INFO, log, sizeof log);
    for (char *rest = log; rest;) {
        const char *line = strsep(&rest, "\n");
        const char *colon = strchr(line, ':');
        const char *remark = strstr(line, "(should be ");
        for (size_t i = 0; colon && remark && i < COUNT(sizes); i++) {
            const long long declared = strtoll(colon + 1, NULL, 10);
            /* Programs that write to a pipe put a number just under 2^31 or 2^32 here. */
            const bool unknown = (declared >= 0x7f000000 && declared <= 0x80000000) ||
                                 (declared >= 0xffff0000 && declared <= 0xffffffff);
            if (string_starts(line + strspn(line, " "), sizes[i]) && !unknown &&
                declared > strtoll(remark + strlen("(should be "), NULL, 10) + 8)
                return true;
        }
    }
    return false;
}

/* Where the header has no length, or only an estimate. */
static bool count_frames(struct sound_source *self, struct error *error)
{
    const sf_count_t piece = (sf_count_t)(PIECE_SAMPLES / self->source.channels);
    self->source.frames = 0;
    for (sf_count_t got = 0; (got = sf_readf_float(self->sound, self->piece, piece)) > 0;)
        self->source.frames += (uint64_t)got;
    self->position = 1;
    return rewind_sound(&self->source, error);
}

static bool check_sound(struct sound_source *self, const SF_INFO *info, struct error *error)
{
    if (info->channels > MAX_CHANNELS)
        return FAIL(error, ERROR_LIMIT, "%s: has %d channels; hiss takes up to %d", self->name,
                    info->channels, MAX_CHANNELS);
    if (is_cut_off(self->sound))
        return FAIL(error, ERROR_INVALID,
                    "%s: the file is cut off: its header promises more than its %" PRIu64
                    " samples",
                    self->name, self->source.frames);
    const bool estimated = (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG;
    if ((estimated || info->frames == SF_COUNT_MAX) && !count_frames(self, error))
        return false;
    return self->source.frames > 0 ||
           FAIL(error, ERROR_INVALID, "%s: the file is empty: it has no samples", self->name);
}

struct source *source_open_sound(FILE *file, const char *name, bool *unknown, struct error *error)
{
    SF_INFO info;
    SNDFILE *sound = open_sound(file, &info);
    if (!sound) {
        *unknown = sf_error(NULL) == SF_ERR_UNRECOGNISED_FORMAT;
        error_set(error, ERROR_INVALID, "%s: the file is cut off or damaged: %s", name,
                  sf_strerror(NULL));
        return NULL;
    }
    struct sound_source *self = memory_new(1, sizeof *self);
    self->source = (struct source){info.samplerate,
                                   (size_t)info.channels,
                                   (uint64_t)info.frames,
                                   .rewind = rewind_sound,
                                   read_sound,
                                   close_sound};
    self->file = file;
    self->name = name;
    self->sound = sound;
    if (check_sound(self, &info, error))
        return &self->source;
    if (self->sound)
        sf_close(self->sound);
    free(self);
    return NULL;
}
