/* Sound files, written with libsndfile. */
#include "tool/sink.h"

#include "base/memory.h"
#include "engine/kernel.h"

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
    size_t channels;
    int bits; /* of integer samples, or 0 */
    SNDFILE *sound;
    uint64_t beyond;
    float floats[PIECE_SAMPLES];
    int integers[PIECE_SAMPLES];
};

/*
 * libsndfile does its I/O through these callbacks, so a failed write is seen even if an encoder
 * ignores it.
 */
static sf_count_t file_length(void *output)
{
    struct stat status = {0};
    fstat(((struct output *)output)->file.fd, &status);
    return output_can_seek(output) ? status.st_size : 0;
}

static sf_count_t file_seek(sf_count_t offset, int whence, void *output)
{
    return output_can_seek(output) ? lseek(((struct output *)output)->file.fd, offset, whence) : 0;
}

static sf_count_t file_read(void *bytes, sf_count_t count, void *output)
{
    return read(((struct output *)output)->file.fd, bytes, (size_t)count);
}

static sf_count_t file_write(const void *bytes, sf_count_t count, void *output)
{
    return output_write(output, bytes, (size_t)count) ? count : 0;
}

static sf_count_t file_tell(void *output)
{
    return file_seek(0, SEEK_CUR, output);
}

static sf_count_t write_integers(struct sound_sink *self, const float *samples, size_t count)
{
    const float scale = ldexpf(1, self->bits - 1);
    for (size_t i = 0; i < count; i++) {
        const float scaled = samples[i] * scale;
        const float held = scaled > scale - 1 ? scale - 1 : scaled < -scale ? -scale : scaled;
        self->integers[i] = (int)lrintf(held) * (1 << (32 - self->bits));
    }
    return sf_write_int(self->sound, self->integers, (sf_count_t)count);
}

static bool write_sound(void *context, float *const *buffers, size_t frames, struct error *error)
{
    struct sound_sink *self = context;
    const size_t channels = self->channels;
    for (size_t done = 0; done < frames; done += PIECE_SAMPLES / channels) {
        const size_t count = size_min(frames - done, PIECE_SAMPLES / channels) * channels;
        float *samples = channels == 1 ? buffers[0] + done : self->floats;
        for (size_t c = 0; channels > 1 && c < channels; c++) {
            for (size_t i = c, frame = done; i < count; i += channels)
                samples[i] = buffers[c][frame++];
        }
        const bool any_beyond = kernel_at(0)->scale(samples, samples, count, 1);
        for (size_t i = 0; any_beyond && i < count; i++)
            self->beyond += fabsf(samples[i]) > 1;
        const sf_count_t written = self->bits
                                       ? write_integers(self, samples, count)
                                       : sf_write_float(self->sound, samples, (sf_count_t)count);
        if (!output_check(self->output, error))
            return false;
        if (written != (sf_count_t)count)
            return FAIL(error, ERROR_FAILED, "cannot write %s: %s", self->output->name,
                        sf_strerror(self->sound));
    }
    return true;
}

static void close_sound(struct sink *sink, bool complete)
{
    struct sound_sink *self = (struct sound_sink *)sink;
    sf_close(self->sound);
    if (complete && self->beyond > 0)
        fprintf(stderr, "hiss: warning: %" PRIu64 " samples %s; lower the level, or set crest\n",
                self->beyond,
                self->bits ? "were clipped at full scale"
                           : "are beyond full scale, and will clip when they are played");
    free(self);
}

static int find_container(const char *type)
{
    static const char *const aliases[][2] = {
        {"ogg", "oga"}, {"opus", "oga"}, {"aif", "aiff"}, {"aifc", "aiff"}, {"mp3", "m1a"}};
    for (size_t i = 0; i < COUNT(aliases); i++)
        type = words_equal(type, aliases[i][0]) ? aliases[i][1] : type;
    if (words_equal(type, "wav")) /* several types have this extension */
        return SF_FORMAT_WAV;
    int count = 0;
    sf_command(NULL, SFC_GET_FORMAT_MAJOR_COUNT, &count, sizeof count);
    for (int i = 0; i < count; i++) {
        SF_FORMAT_INFO info = {.format = i};
        sf_command(NULL, SFC_GET_FORMAT_MAJOR, &info, sizeof info);
        /* Sound Designer II needs a second file beside the first. */
        if (words_equal(type, info.extension) && info.format != SF_FORMAT_SD2)
            return info.format;
    }
    return 0;
}

static const struct encoding {
    int subtype;
    enum sample_format format;
    int bits;
    unsigned bytes;
} encodings[] = {
    {SF_FORMAT_FLOAT, FORMAT_FLOAT32, 0, 4}, {SF_FORMAT_PCM_24, FORMAT_PCM24, 24, 3},
    {SF_FORMAT_PCM_16, FORMAT_PCM16, 16, 2}, {SF_FORMAT_VORBIS, FORMAT_AUTO, 0, 0},
    {SF_FORMAT_OPUS, FORMAT_AUTO, 0, 0},     {SF_FORMAT_MPEG_LAYER_III, FORMAT_AUTO, 0, 0},
};

static const struct encoding *choose_encoding(SF_INFO *info, const char *type,
                                              enum sample_format format)
{
    const int container = info->format;
    for (size_t i = 0; i < COUNT(encodings); i++) {
        info->format = container | encodings[i].subtype;
        if ((format == FORMAT_AUTO || format == encodings[i].format) && sf_format_check(info) &&
            words_equal(type, "opus") == (encodings[i].subtype == SF_FORMAT_OPUS))
            return &encodings[i];
    }
    return NULL;
}

static void add_little_endian(struct text *text, uint64_t number, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        text_add_bytes(text, &(char){(char)(number >> 8 * i)}, 1);
}

/* libsndfile writes WAV only where it can seek. The length is known here, so none is needed. */
static void write_wav_header(struct output *output, const SF_INFO *info,
                             const struct encoding *encoding, uint64_t data_bytes)
{
    const uint64_t frame_bytes = (uint64_t)info->channels * encoding->bytes;
    const bool fits = data_bytes + HEADER_ROOM <= UINT32_MAX;
    const uint64_t format[][2] = {
        {18, 4},
        {encoding->bits ? 1 : 3, 2},
        {(uint64_t)info->channels, 2},
        {(uint64_t)info->samplerate, 4},
        {(uint64_t)info->samplerate * frame_bytes, 4},
        {frame_bytes, 2},
        {8 * (uint64_t)encoding->bytes, 2},
        {0, 2},
    };
    struct text header = {0};
    text_add(&header, "RIFF");
    add_little_endian(&header, fits ? data_bytes + 38 : UINT32_MAX, 4);
    text_add(&header, "WAVEfmt ");
    for (size_t i = 0; i < COUNT(format); i++)
        add_little_endian(&header, format[i][0], (size_t)format[i][1]);
    text_add(&header, "data");
    add_little_endian(&header, fits ? data_bytes : UINT32_MAX, 4);
    output->header = header;
}

/* Adapts the container to a pipe, or to a length that its header cannot hold. */
static bool fit_container(struct output *output, SF_INFO *info, const struct encoding *encoding,
                          uint64_t frames, struct error *error)
{
    const int container = info->format & SF_FORMAT_TYPEMASK;
    const uint64_t data_bytes = frames * (uint64_t)info->channels * encoding->bytes;
    if (!output_can_seek(output)) {
        if (isatty(output->file.fd))
            return FAIL(error, ERROR_REFUSED,
                        "sound is not for a terminal; pipe it, or use type=txt");
        if (container != SF_FORMAT_WAV && container != SF_FORMAT_RAW)
            return FAIL(error, ERROR_INVALID, "type: a pipe takes wav, raw, txt or csv");
        if (container == SF_FORMAT_WAV)
            write_wav_header(output, info, encoding, data_bytes);
        info->format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE | encoding->subtype;
        return true;
    }
    if (data_bytes + HEADER_ROOM <= UINT32_MAX)
        return true;
    if (container == SF_FORMAT_WAV)
        info->format = SF_FORMAT_RF64 | encoding->subtype;
    return container == SF_FORMAT_WAV || container == SF_FORMAT_RF64 ||
           container == SF_FORMAT_W64 || container == SF_FORMAT_CAF ||
           container == SF_FORMAT_FLAC || container == SF_FORMAT_RAW ||
           FAIL(error, ERROR_LIMIT, "%s: this type cannot hold 4 GiB; use wav, w64, caf or flac",
                output->name);
}

struct sink *sink_open_sound(struct output *output, const struct source *shape, const char *type,
                             enum sample_format format, struct error *error)
{
    SF_INFO info = {.samplerate = (int)lround(shape->rate_hz),
                    .channels = (int)shape->channels,
                    .format = find_container(type)};
    if (info.format == 0) {
        error_set(
            error, ERROR_INVALID,
            "%s: no type \"%s\"; use an extension or type= such as wav, flac, aiff, w64, caf, "
            "au, ogg, raw, txt or csv",
            output->name, type);
        return NULL;
    }
    const struct encoding *encoding = choose_encoding(&info, type, format);
    if (!encoding) {
        error_set(error, ERROR_INVALID, "format: type %s cannot hold %zu channels in this format",
                  type, shape->channels);
        return NULL;
    }
    if (!fit_container(output, &info, encoding, shape->frames, error))
        return NULL;
    static SF_VIRTUAL_IO access = {file_length, file_seek, file_read, file_write, file_tell};
    SNDFILE *sound = sf_open_virtual(&access, SFM_WRITE, &info, output);
    if (!sound) {
        error_set(error, ERROR_FAILED, "cannot write %s: %s", output->name, sf_strerror(NULL));
        return NULL;
    }
    /* The PEAK chunk holds the time of day, so with it the same seed would give different files. */
    if ((info.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_RF64)
        sf_command(sound, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    struct sound_sink *self = memory_new(1, sizeof *self);
    self->sink = (struct sink){write_sound, close_sound};
    self->output = output;
    self->channels = shape->channels;
    self->bits = encoding->bits;
    self->sound = sound;
    return &self->sink;
}
