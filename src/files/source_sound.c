/* A sound file as a source. It is read whole, or refused. */
#include "files/source.h"

#include "base/memory.h"
#include "design/spec.h"
#include "files/sound/decoder.h"
#include "files/sound/describe.h"
#include "files/sound/foreign.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { PIECE_SAMPLES = 16384 };

struct sound_source {
    struct source source;
    FILE *file;
    const char *name;
    struct survey survey;
    struct decoder *decoder;
    uint64_t position;
    float piece[PIECE_SAMPLES];
};

static bool open_decoder(struct sound_source *self, bool *unknown, struct error *error)
{
    if (self->decoder)
        self->decoder->close(self->decoder);
    self->position = 0;
    self->decoder = self->survey.kind == SOUND_MPEG
                        ? decoder_open_mpeg(&self->survey, error)
                        : decoder_open_sndfile(&self->survey, unknown, error);
    return self->decoder;
}

static bool name_failure(const struct sound_source *self, struct error *error)
{
    error_prefix(error, "%s", self->name);
    return false;
}

/* Not every type can seek, so the decoder is opened again. */
static bool rewind_sound(struct source *source, struct error *error)
{
    struct sound_source *self = (struct sound_source *)source;
    if (self->decoder && self->position == 0)
        return true;
    const bool same = open_decoder(self, &(bool){false}, error) &&
                      (self->decoder->channels == source->channels ||
                       FAIL(error, ERROR_FAILED, "the file changed while it was read"));
    return same || name_failure(self, error);
}

/* Fills `piece` with up to `frames`. */
static bool read_piece(struct sound_source *self, size_t *frames, struct error *error)
{
    const bool sound = self->decoder->read(self->decoder, self->piece, frames, error);
    self->position += *frames;
    if (!sound)
        error_prefix(error, "the file is cut off or damaged near sample %" PRIu64, self->position);
    return sound;
}

static bool fail_short(uint64_t got, uint64_t promised, struct error *error)
{
    return FAIL(error, ERROR_INVALID,
                "the file is cut off or damaged after %" PRIu64 " of %" PRIu64 " samples", got,
                promised);
}

static bool read_frames(struct sound_source *self, float *const *buffers, size_t frames,
                        struct error *error)
{
    const size_t channels = self->source.channels;
    for (size_t done = 0; done < frames;) {
        const size_t count = size_min(frames - done, PIECE_SAMPLES / channels);
        size_t got = count;
        if (!read_piece(self, &got, error))
            return false;
        if (got != count)
            return fail_short(self->position, self->source.frames, error);
        for (size_t i = 0; i < count; i++, done++) {
            for (size_t c = 0; c < channels; c++) {
                buffers[c][done] = self->piece[i * channels + c];
                if (!isfinite(buffers[c][done]))
                    return FAIL(error, ERROR_INVALID,
                                "sample %" PRIu64 " of channel %zu is NaN or infinite",
                                self->position - count + i + 1, c + 1);
            }
        }
    }
    return true;
}

static bool read_sound(struct source *source, float *const *buffers, size_t frames,
                       struct error *error)
{
    struct sound_source *self = (struct sound_source *)source;
    return read_frames(self, buffers, frames, error) || name_failure(self, error);
}

static void describe_source(struct source *source, struct metadata *metadata)
{
    struct sound_source *self = (struct sound_source *)source;
    describe_sound(&self->survey, source->channels, metadata);
    if (self->decoder->describe)
        self->decoder->describe(self->decoder, metadata);
}

static void release(struct sound_source *self)
{
    if (self->decoder)
        self->decoder->close(self->decoder);
    survey_free(&self->survey);
    free(self);
}

static void close_sound(struct source *source)
{
    fclose(((struct sound_source *)source)->file);
    release((struct sound_source *)source);
}

static bool count_frames(struct sound_source *self, struct text *warnings, struct error *error)
{
    for (size_t got = 1; got > 0;) {
        got = PIECE_SAMPLES / self->source.channels;
        if (!read_piece(self, &got, error))
            return false;
    }
    self->source.frames = self->position;
    if (self->decoder->skipped_bytes > 0)
        warnings_add(warnings, "%" PRIu64 " bytes within it are tags or damage, and are left out",
                     self->decoder->skipped_bytes);
    if (self->decoder->ends_early)
        warnings_add(warnings, "it ends within a frame, so it is probably cut off");
    return self->position >= self->decoder->frames ||
           fail_short(self->position, self->decoder->frames, error);
}

static bool open_sound(struct sound_source *self, struct text *warnings, bool *unknown,
                       struct error *error)
{
    if (!survey_take(&self->survey, fileno(self->file), warnings, error))
        return false;
    if (!open_decoder(self, unknown, error)) {
        const struct view *view = &self->survey.view;
        if (foreign_looks_like_text(view))
            *unknown = true;
        else if (self->survey.kind == SOUND_OTHER && foreign_recognise(view, error))
            *unknown = false;
        return false;
    }
    const struct decoder *decoder = self->decoder;
    self->source = (struct source){decoder->rate_hz,           decoder->channels, decoder->frames,
                                   .rewind = rewind_sound,     read_sound,        close_sound,
                                   .describe = describe_source};
    if (decoder->channels > MAX_CHANNELS)
        return FAIL(error, ERROR_LIMIT, "has %zu channels; hiss takes up to %d", decoder->channels,
                    MAX_CHANNELS);
    if (decoder->must_count && !count_frames(self, warnings, error))
        return false;
    return self->source.frames > 0 ||
           FAIL(error, ERROR_INVALID, "the file is empty: it has no samples");
}

struct source *source_open_sound(FILE *file, const char *name, bool *unknown, struct error *error)
{
    struct sound_source *self = memory_new(1, sizeof *self);
    struct text warnings = {0};
    self->file = file;
    self->name = name;
    const bool opened = open_sound(self, &warnings, unknown, error) || name_failure(self, error);
    for (char *rest = opened ? warnings.data : NULL; rest && *rest;)
        warnings_add(&self->source.warnings, "%s: %s", name, strsep(&rest, "\n"));
    text_free(&warnings);
    if (opened)
        return &self->source;
    release(self);
    return NULL;
}
