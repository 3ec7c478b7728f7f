/* Decodes with libsndfile. */
#include "files/sound/decoder.h"

#include "base/memory.h"

#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

struct sndfile_decoder {
    struct decoder decoder;
    struct view view;
    SNDFILE *sound;
};

static sf_count_t file_length(void *view)
{
    return (sf_count_t)((struct view *)view)->length;
}

static sf_count_t file_seek(sf_count_t offset, int whence, void *view)
{
    return view_seek(view, offset, whence);
}

static sf_count_t file_read(void *bytes, sf_count_t count, void *view)
{
    return (sf_count_t)view_take(view, bytes, (size_t)count);
}

static sf_count_t file_tell(void *view)
{
    return (sf_count_t)((struct view *)view)->position;
}

static SF_VIRTUAL_IO file_access = {file_length, file_seek, file_read, NULL, file_tell};

static bool read_sndfile(struct decoder *decoder, float *samples, size_t *frames,
                         struct error *error)
{
    SNDFILE *sound = ((struct sndfile_decoder *)decoder)->sound;
    const sf_count_t got = sf_readf_float(sound, samples, (sf_count_t)*frames);
    *frames = got > 0 ? (size_t)got : 0;
    return sf_error(sound) == SF_ERR_NO_ERROR ||
           FAIL(error, ERROR_INVALID, "%s", sf_strerror(sound));
}

static void close_sndfile(struct decoder *decoder)
{
    sf_close(((struct sndfile_decoder *)decoder)->sound);
    free(decoder);
}

/* Opens the samples again as raw ones, whose length has no limit. */
static void open_overlong(struct sndfile_decoder *self, const struct view *samples, SF_INFO *info)
{
    const bool swapped = sf_command(self->sound, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
    const bool little = (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) != swapped;
    sf_close(self->sound);
    self->view = *samples;
    info->format = SF_FORMAT_RAW | (info->format & SF_FORMAT_SUBMASK) |
                   (little ? SF_ENDIAN_LITTLE : SF_ENDIAN_BIG);
    self->sound = sf_open_virtual(&file_access, SFM_READ, info, &self->view);
}

/* For the rarer types, whose short headers fit libsndfile's log. */
static bool is_cut_off(SNDFILE *sound, const SF_INFO *info)
{
    static const struct {
        int container;
        const char *label; /* of the count of frames, which libsndfile reads but does not use */
    } counts[] = {
        {SF_FORMAT_AVR, "Frames "}, {SF_FORMAT_MPC2K, "Frames "}, {SF_FORMAT_MAT5, "Cols "}};
    char log[4096] = "";
    sf_command(sound, SFC_GET_LOG_INFO, log, sizeof log);
    for (size_t i = 0; i < COUNT(counts); i++) {
        for (const char *at = log; counts[i].container == (info->format & SF_FORMAT_TYPEMASK) &&
                                   (at = strstr(at, counts[i].label));) {
            at += strlen(counts[i].label);
            if (strtoll(at + strspn(at, " :"), NULL, 10) > info->frames)
                return true;
        }
    }
    return strstr(log, "to be truncated") || strstr(log, "a truncated file");
}

static sf_count_t nist_frames(const struct view *view)
{
    static const char label[] = "\nsample_count -i";
    char header[1025] = "";
    view_read(view, 0, header, sizeof header - 1);
    const char *count = view_has(view, 0, "NIST") ? strstr(header, label) : NULL;
    return count ? strtoll(count + strlen(label), NULL, 10) : 0;
}

struct decoder *decoder_open_sndfile(const struct survey *survey, bool *unknown,
                                     struct error *error)
{
    struct sndfile_decoder *self = memory_new(1, sizeof *self);
    SF_INFO info = {0};
    self->view = survey->view;
    self->sound = sf_open_virtual(&file_access, SFM_READ, &info, &self->view);
    if (self->sound && survey->overlong.length > 0)
        open_overlong(self, &survey->overlong, &info);
    if (!self->sound) {
        *unknown = survey->kind == SOUND_OTHER && sf_error(NULL) == SF_ERR_UNRECOGNISED_FORMAT;
        survey_explain(survey, sf_strerror(NULL), error);
        free(self);
        return NULL;
    }
    if (survey->kind == SOUND_OTHER &&
        (is_cut_off(self->sound, &info) || nist_frames(&survey->view) > info.frames)) {
        error_set(error, ERROR_INVALID, "the file is cut off: its header promises more samples");
        close_sndfile(&self->decoder);
        return NULL;
    }
    const bool counted = info.frames != SF_COUNT_MAX;
    self->decoder = (struct decoder){
        info.samplerate, (size_t)info.channels, counted ? (uint64_t)info.frames : 0,
        !counted,        .read = read_sndfile,  close_sndfile};
    return &self->decoder;
}
