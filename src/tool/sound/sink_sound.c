/* Writes a sound file. libsndfile encodes the samples. */
#include "tool/sink.h"

#include "base/memory.h"
#include "engine/kernel.h"
#include "tool/sound/rounding.h"
#include "tool/sound/types.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE_SAMPLES = 65536, HEADER_ROOM = 4096 };

struct sound_sink {
    struct sink sink;
    struct output *output;
    struct metadata *metadata;
    struct sound_shape shape;
    struct sound_type type;
    size_t order[MAX_CHANNELS]; /* the source's channel for each of the file's */
    bool streams;               /* libsndfile writes only samples, and must not seek */
    struct text trailer;
    struct text flac_blocks; /* libsndfile's file begins after room for them */
    SNDFILE *sound;
    uint64_t beyond;
    const char *remedy; /* for samples beyond full scale */
    struct rounding rounding;
    float floats[PIECE_SAMPLES];
    int integers[PIECE_SAMPLES];
};

/*
 * libsndfile does its I/O through these callbacks, so a failed write is seen even if an encoder
 * ignores it.
 */
static sf_count_t file_length(void *sink)
{
    const struct sound_sink *self = sink;
    struct stat status = {0};
    fstat(self->output->file.fd, &status);
    const off_t length = status.st_size - (off_t)self->flac_blocks.length;
    return self->streams || length < 0 ? 0 : length;
}

static sf_count_t file_seek(sf_count_t offset, int whence, void *sink)
{
    const struct sound_sink *self = sink;
    const off_t start = (off_t)self->flac_blocks.length;
    if (self->streams)
        return 0;
    return lseek(self->output->file.fd, offset + (whence == SEEK_SET ? start : 0), whence) - start;
}

static sf_count_t file_read(void *bytes, sf_count_t count, void *sink)
{
    return read(((struct sound_sink *)sink)->output->file.fd, bytes, (size_t)count);
}

static sf_count_t file_write(const void *bytes, sf_count_t count, void *sink)
{
    return output_write(((struct sound_sink *)sink)->output, bytes, (size_t)count) ? count : 0;
}

static sf_count_t file_tell(void *sink)
{
    return file_seek(0, SEEK_CUR, sink);
}

static SF_VIRTUAL_IO file_access = {file_length, file_seek, file_read, file_write, file_tell};

static int container_of(const struct sound_sink *self)
{
    return self->type.format & SF_FORMAT_TYPEMASK;
}

static sf_count_t write_piece(struct sound_sink *self, const float *samples, size_t count)
{
    if (self->rounding.bits == 0)
        return sf_write_float(self->sound, samples, (sf_count_t)count);
    rounding_run(&self->rounding, samples, self->integers, count);
    return sf_write_int(self->sound, self->integers, (sf_count_t)count);
}

/* The MP3 encoder aborts on huge samples, so there they are held to 40 dB over full scale. */
static void count_beyond(struct sound_sink *self, float *samples, size_t count)
{
    const float limit = container_of(self) == SF_FORMAT_MPEG ? 100 : HUGE_VALF;
    for (size_t i = 0; i < count; i++) {
        self->beyond += fabsf(samples[i]) > 1;
        if (fabsf(samples[i]) > limit)
            samples[i] = copysignf(limit, samples[i]);
    }
}

static bool write_sound(void *context, float *const *buffers, size_t frames, struct error *error)
{
    struct sound_sink *self = context;
    const size_t channels = self->shape.channels;
    for (size_t done = 0; done < frames; done += PIECE_SAMPLES / channels) {
        const size_t count = size_min(frames - done, PIECE_SAMPLES / channels) * channels;
        float *samples = channels == 1 ? buffers[0] + done : self->floats;
        for (size_t c = 0; channels > 1 && c < channels; c++) {
            const float *channel = buffers[self->order[c]];
            for (size_t i = c, frame = done; i < count; i += channels)
                samples[i] = channel[frame++];
        }
        const bool any_beyond = kernel_at(0)->scale(samples, samples, count, 1);
        if (any_beyond)
            count_beyond(self, samples, count);
        const sf_count_t written = write_piece(self, samples, count);
        if (!output_check(self->output, error))
            return false;
        if (written != (sf_count_t)count)
            return FAIL(error, ERROR_FAILED, "cannot write %s: %s", self->output->name,
                        sf_strerror(self->sound));
    }
    return true;
}

/*
 * Moves FLAC's first block to the start, and puts ours after it. The encoder's own block of
 * comments follows them, and becomes padding.
 */
static void insert_flac_blocks(struct sound_sink *self)
{
    enum { START_BYTES = 42, LAST = 0x80, PADDING = 1 };
    struct output *output = self->output;
    unsigned char start[START_BYTES + 4];
    if (pread(output->file.fd, start, sizeof start, (off_t)self->flac_blocks.length) !=
        sizeof start) {
        output->failure = output->failure ? output->failure : EIO;
        return;
    }
    unsigned char *own = start + START_BYTES;
    const size_t own_bytes = (size_t)number_from_bytes(own + 1, 3, BIG_END);
    own[0] = (own[0] & LAST) | PADDING;
    void *zeros = memory_new(own_bytes, 1);
    lseek(output->file.fd, 0, SEEK_SET);
    output_write(output, start, START_BYTES);
    output_write(output, self->flac_blocks.data, self->flac_blocks.length);
    output_write(output, own, 4);
    output_write(output, zeros, own_bytes);
    free(zeros);
}

/* Gives libsndfile the tags that it knows, or with `written` marks those that are really there. */
static void pass_tags(SNDFILE *sound, struct metadata *metadata, bool written)
{
    struct text value = {0};
    for (size_t i = 0; i < metadata->tag_count; i++) {
        const struct tag *tag = &metadata->tags[i];
        if (!tag->common || tag->common->sndfile_string == SF_STR_SOFTWARE ||
            !metadata_join_tag(metadata, tag, &value))
            continue;
        const char *found = written ? sf_get_string(sound, tag->common->sndfile_string) : NULL;
        if (!written)
            sf_set_string(sound, tag->common->sndfile_string, value.data);
        else if (found && strcmp(found, value.data) == 0)
            metadata_keep_tag(metadata, tag);
    }
    text_free(&value);
}

/* libsndfile drops or bends without a word what a type cannot hold, so the file is read back. */
static void check_written(struct sound_sink *self)
{
    SF_INFO info = {0};
    lseek(self->output->file.fd, 0, SEEK_SET);
    SNDFILE *sound = sf_open_virtual(&file_access, SFM_READ, &info, self);
    if (!sound)
        return;
    pass_tags(sound, self->metadata, true);
    if ((unsigned)info.samplerate != self->shape.rate_hz)
        metadata_lose(self->metadata, "the rate of %u Hz, and says %d Hz", self->shape.rate_hz,
                      info.samplerate);
    sf_close(sound);
}

static void finish(struct sound_sink *self)
{
    if (self->trailer.length > 0)
        output_write(self->output, self->trailer.data, self->trailer.length);
    if (self->flac_blocks.length > 0)
        insert_flac_blocks(self);
    else if (!self->streams && container_of(self) != SF_FORMAT_FLAC && !self->output->failure)
        check_written(self);
    if (self->beyond > 0)
        fprintf(stderr, "hiss: warning: %" PRIu64 " samples %s; %s\n", self->beyond,
                self->rounding.bits ? "were clipped at full scale"
                                    : "are beyond full scale, and will clip when they are played",
                self->remedy);
    rounding_warn(&self->rounding);
}

static void close_sound(struct sink *sink, bool complete)
{
    struct sound_sink *self = (struct sound_sink *)sink;
    if (self->sound)
        sf_close(self->sound);
    if (complete)
        finish(self);
    text_free(&self->trailer);
    text_free(&self->flac_blocks);
    free(self);
}

/* Ogg has an order of its own, and raw samples stay as they came. All else is in WAV's order. */
static void arrange_channels(struct sound_sink *self)
{
    struct metadata *metadata = self->metadata;
    const size_t channels = self->shape.channels;
    for (size_t c = 0; c < channels; c++)
        self->order[c] = c;
    if (metadata->speakers.origin == SPEAKERS_NONE || container_of(self) == SF_FORMAT_RAW)
        return;
    const bool ogg = container_of(self) == SF_FORMAT_OGG;
    if (ogg && !metadata->speakers.ambisonic && speakers_mask(&metadata->speakers) == 0)
        metadata->speakers = speakers_usual(channels); /* Ogg cannot say that there are none */
    const struct speakers wanted =
        ogg ? speakers_of_vorbis(channels)
            : speakers_of_mask(speakers_mask(&metadata->speakers), channels);
    const bool all_placed = speakers_arrange(&metadata->speakers, &wanted, self->order);
    metadata->speakers_kept = ogg && all_placed && !metadata->speakers.ambisonic;
    metadata_reorder(metadata, self->order);
}

static bool check_output(const struct sound_sink *self, struct error *error)
{
    if (!self->shape.piped)
        return true;
    if (isatty(self->output->file.fd))
        return FAIL(error, ERROR_REFUSED, "sound is not for a terminal; pipe it, or use type=txt");
    return container_of(self) == SF_FORMAT_WAV || container_of(self) == SF_FORMAT_RAW ||
           FAIL(error, ERROR_INVALID, "type: a pipe takes wav, raw, txt or csv");
}

static bool prepare_header(struct sound_sink *self, struct error *error)
{
    struct output *output = self->output;
    const uint64_t data_bytes = shape_bytes(&self->shape);
    bool too_long = false;
    if (container_of(self) == SF_FORMAT_FLAC) {
        self->flac_blocks = header_flac_blocks(self->metadata);
        file_seek(0, SEEK_SET, self);
        return true;
    }
    if (self->type.header) {
        const struct header header = self->type.header(&self->shape, self->metadata);
        output->header = header.bytes;
        self->trailer = header.trailer;
        too_long = header.too_long;
    } else {
        too_long = !self->streams && data_bytes + HEADER_ROOM > UINT32_MAX;
    }
    if (too_long)
        return FAIL(error, ERROR_LIMIT,
                    "%s: this type cannot hold 4 GiB; use wav, w64, caf or flac", output->name);
    return output_check_room(output, output->header.length + data_bytes + self->trailer.length,
                             error);
}

static bool open_encoder(struct sound_sink *self, struct error *error)
{
    SF_INFO info = {.samplerate = (int)self->shape.rate_hz,
                    .channels = (int)self->shape.channels,
                    .format = self->type.format};
    if (self->streams)
        info.format = SF_FORMAT_RAW | (info.format & SF_FORMAT_SUBMASK) |
                      (self->type.order == BIG_END ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE);
    /* The encoders of Ogg crash when they run out. */
    if (container_of(self) == SF_FORMAT_OGG && !memory_has_room(self->shape.channels << 20))
        return FAIL(error, ERROR_FAILED, "not enough memory");
    self->sound = sf_open_virtual(&file_access, SFM_WRITE, &info, self);
    if (!self->sound)
        return FAIL(error, ERROR_FAILED, "cannot write %s: %s", self->output->name,
                    sf_strerror(NULL));
    if (!self->streams && container_of(self) != SF_FORMAT_FLAC)
        pass_tags(self->sound, self->metadata, false);
    return true;
}

static bool prepare_rounding(struct sound_sink *self, const struct job *job, struct error *error)
{
    enum { DITHER_BRANCH = 0x64697468 };
    struct rounding *rounding = &self->rounding;
    rounding->bits = self->shape.floats ? 0 : 8 * self->shape.sample_bytes;
    rounding->channels = self->shape.channels;
    rounding->dither = job->dither;
    /* A filter has no seed, and gives the same file each time. */
    const uint64_t seed = job->kind == JOB_RENDER ? random_resolve(job->settings.spec.seed) : 0;
    rounding->random = random_key(seed, DITHER_BRANCH);
    return !job->dither || rounding->bits > 0 ||
           FAIL(error, ERROR_INVALID,
                "dither: is for integer samples, as with format=pcm16 or pcm24");
}

/* A sound file has no place for these, which text can have. */
static void lose_times(const struct source *source, const struct sound_shape *shape,
                       struct metadata *metadata)
{
    if (fabs(source->rate_hz - shape->rate_hz) > 1e-5 * source->rate_hz)
        metadata_lose(metadata, "the rate of %g Hz, and says %u Hz", source->rate_hz,
                      shape->rate_hz);
    if (fabs(source->start_seconds) * source->rate_hz > 1.5)
        metadata_lose(metadata, "the time of the first sample, %.15g s", source->start_seconds);
}

struct sink *sink_open_sound(struct output *output, const struct source *source,
                             struct metadata *metadata, const char *type, const struct job *job,
                             struct error *error)
{
    struct sound_sink *self = memory_new(1, sizeof *self);
    self->sink = (struct sink){write_sound, close_sound};
    self->output = output;
    self->metadata = metadata;
    self->remedy = job->kind == JOB_MEASURE ? "use a type with floats, such as wav"
                   : job->kind == JOB_RENDER && job->stddev == 0 ? "lower the level, or set crest"
                                                                 : "scale them down with stddev=";
    self->shape = (struct sound_shape){(unsigned)lround(source->rate_hz), source->channels,
                                       source->frames, .piped = !output_can_seek(output)};
    lose_times(source, &self->shape, metadata);
    if (sound_type_choose(&self->type, &self->shape, type, job->format, output->name, error) &&
        check_output(self, error) && prepare_rounding(self, job, error)) {
        self->streams = self->type.header || container_of(self) == SF_FORMAT_RAW;
        arrange_channels(self);
        if (prepare_header(self, error) && open_encoder(self, error))
            return &self->sink;
    }
    close_sound(&self->sink, false);
    return NULL;
}
