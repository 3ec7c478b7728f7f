/*
 * Decodes MP3 and MP2 with libmpg123. libsndfile does so too, but it stops at a length that it has
 * guessed from the first frame, or at the end of the first of several joined files.
 */
#include "files/sound/decoder.h"

#include "base/memory.h"
#include "files/sound/foreign.h"

#include <mpg123.h>
#include <stdlib.h>
#include <string.h>

struct mpeg_decoder {
    struct decoder decoder;
    struct view view;
    mpg123_handle *handle;
    unsigned char *decoded; /* what is left of the last frame */
    size_t decoded_bytes;
    off_t frame_end;
};

static ssize_t file_read(void *view, void *bytes, size_t count)
{
    return (ssize_t)view_take(view, bytes, count);
}

static off_t file_seek(void *view, off_t offset, int whence)
{
    return view_seek(view, offset, whence);
}

static void count_skipped(struct mpeg_decoder *self)
{
    struct mpg123_frameinfo info;
    const off_t start = mpg123_framepos(self->handle);
    if (self->frame_end > 0 && start > self->frame_end)
        self->decoder.skipped_bytes += (uint64_t)(start - self->frame_end);
    self->frame_end = mpg123_info(self->handle, &info) == MPG123_OK ? start + info.framesize : 0;
}

static bool read_mpeg(struct decoder *decoder, float *samples, size_t *frames, struct error *error)
{
    struct mpeg_decoder *self = (struct mpeg_decoder *)decoder;
    const size_t frame_bytes = decoder->channels * sizeof *samples;
    size_t done = 0;
    int result = MPG123_OK;
    while (result == MPG123_OK && done < *frames * frame_bytes) {
        if (self->decoded_bytes > 0) {
            const size_t count = size_min(self->decoded_bytes, *frames * frame_bytes - done);
            memcpy((char *)samples + done, self->decoded, count);
            self->decoded += count;
            self->decoded_bytes -= count;
            done += count;
            continue;
        }
        result = mpg123_decode_frame(self->handle, NULL, &self->decoded, &self->decoded_bytes);
        if (result == MPG123_OK)
            count_skipped(self);
    }
    *frames = done / frame_bytes;
    if (result != MPG123_OK && result != MPG123_NEW_FORMAT &&
        self->view.position >= self->view.length) {
        decoder->ends_early = view_has(&self->view, (uint64_t)self->frame_end, "\xff");
        return true;
    }
    if (result == MPG123_NEW_FORMAT)
        return FAIL(error, ERROR_INVALID, "its rate or its channels change there; %s",
                    foreign_advice);
    return result == MPG123_OK || FAIL(error, ERROR_INVALID, "%s", mpg123_strerror(self->handle));
}

static void add_frames(struct metadata *metadata, const mpg123_text *frames, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char id[5] = "";
        memcpy(id, frames[i].id, 4);
        const bool named = frames[i].description.fill > 1;
        metadata_add_tag(metadata, named ? SCHEME_VORBIS : SCHEME_ID3,
                         named ? frames[i].description.p : id, frames[i].text.p,
                         frames[i].text.fill);
    }
}

static void describe_mpeg(struct decoder *decoder, struct metadata *metadata)
{
    mpg123_id3v1 *old = NULL;
    mpg123_id3v2 *tags = NULL;
    mpg123_id3(((struct mpeg_decoder *)decoder)->handle, &old, &tags);
    if (tags) {
        add_frames(metadata, tags->text, tags->texts);
        add_frames(metadata, tags->comment_list, tags->comments);
        add_frames(metadata, tags->extra, tags->extras);
        if (tags->pictures > 0)
            metadata_lose(metadata, "a picture");
    } else if (old) {
        metadata_add_tag(metadata, SCHEME_VORBIS, "TITLE", old->title, sizeof old->title);
        metadata_add_tag(metadata, SCHEME_VORBIS, "ARTIST", old->artist, sizeof old->artist);
        metadata_add_tag(metadata, SCHEME_VORBIS, "ALBUM", old->album, sizeof old->album);
        metadata_add_tag(metadata, SCHEME_VORBIS, "DATE", old->year, sizeof old->year);
        metadata_add_tag(metadata, SCHEME_VORBIS, "COMMENT", old->comment, sizeof old->comment);
    }
}

static void close_mpeg(struct decoder *decoder)
{
    mpg123_delete(((struct mpeg_decoder *)decoder)->handle);
    free(decoder);
}

/* Without the file's size, libmpg123 gives only a length that a header states. */
static bool start(struct mpeg_decoder *self)
{
    long rate_hz = 0;
    int channels = 0;
    int encoding = 0;
    mpg123_param(self->handle, MPG123_FLAGS,
                 MPG123_FORCE_FLOAT | MPG123_GAPLESS | MPG123_QUIET | MPG123_NO_PEEK_END |
                     MPG123_SEEKBUFFER | MPG123_PICTURE,
                 0);
    mpg123_param(self->handle, MPG123_RESYNC_LIMIT, -1, 0);
    if (mpg123_replace_reader_handle(self->handle, file_read, file_seek, NULL) != MPG123_OK ||
        mpg123_open_handle(self->handle, &self->view) != MPG123_OK ||
        mpg123_getformat(self->handle, &rate_hz, &channels, &encoding) != MPG123_OK ||
        encoding != MPG123_ENC_FLOAT_32)
        return false;
    const off_t frames = mpg123_length(self->handle);
    self->decoder = (struct decoder){(double)rate_hz,
                                     (size_t)channels,
                                     frames > 0 ? (uint64_t)frames : 0,
                                     true,
                                     .read = read_mpeg,
                                     close_mpeg,
                                     describe_mpeg};
    return true;
}

struct decoder *decoder_open_mpeg(const struct survey *survey, struct error *error)
{
    struct mpeg_decoder *self = memory_new(1, sizeof *self);
    self->view = survey->view;
    self->handle = mpg123_new(NULL, NULL);
    if (self->handle && start(self))
        return &self->decoder;
    if (self->handle)
        error_set(error, ERROR_INVALID, "the file is cut off or damaged: it has no MPEG frames");
    else
        error_set(error, ERROR_FAILED, "not enough memory");
    close_mpeg(&self->decoder);
    return NULL;
}
