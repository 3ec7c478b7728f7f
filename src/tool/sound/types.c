#include "tool/sound/types.h"

#include "base/memory.h"

#include <sndfile.h>

static const struct sound_type own_types[] = {
    {SF_FORMAT_WAV, header_wav, LITTLE_END}, {SF_FORMAT_RF64, header_rf64, LITTLE_END},
    {SF_FORMAT_W64, header_w64, LITTLE_END}, {SF_FORMAT_AIFF, header_aiff, BIG_END},
    {SF_FORMAT_CAF, header_caf, BIG_END},    {SF_FORMAT_AU, header_au, BIG_END},
};

static const struct encoding {
    int subtype;
    enum sample_format format;
    unsigned bytes;
} encodings[] = {
    {SF_FORMAT_FLOAT, FORMAT_FLOAT32, 4}, {SF_FORMAT_PCM_24, FORMAT_PCM24, 3},
    {SF_FORMAT_PCM_16, FORMAT_PCM16, 2},  {SF_FORMAT_VORBIS, FORMAT_AUTO, 0},
    {SF_FORMAT_OPUS, FORMAT_AUTO, 0},     {SF_FORMAT_MPEG_LAYER_III, FORMAT_AUTO, 0},
};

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

static const struct encoding *choose_encoding(SF_INFO info, const char *extension,
                                              enum sample_format format)
{
    const int container = info.format;
    for (size_t i = 0; i < COUNT(encodings); i++) {
        info.format = container | encodings[i].subtype;
        if ((format == FORMAT_AUTO || format == encodings[i].format) && sf_format_check(&info) &&
            words_equal(extension, "opus") == (encodings[i].subtype == SF_FORMAT_OPUS))
            return &encodings[i];
    }
    return NULL;
}

static bool is_among(unsigned rate_hz, const unsigned *rates_hz)
{
    while (*rates_hz && *rates_hz != rate_hz)
        rates_hz++;
    return *rates_hz;
}

/* What the type holds, if this shape is not among it. libsndfile would give no cause. */
static const char *find_limit(int format, const struct sound_shape *shape)
{
    static const unsigned opus_hz[] = {8000, 12000, 16000, 24000, 48000, 0};
    static const unsigned mp3_hz[] = {8000,  11025, 12000, 16000, 22050,
                                      24000, 32000, 44100, 48000, 0};
    const int subtype = format & SF_FORMAT_SUBMASK;
    const unsigned hz = shape->rate_hz;
    if ((format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG && shape->channels > 255)
        return "Ogg holds up to 255 channels";
    if (subtype == SF_FORMAT_VORBIS && hz > 200000)
        return "Ogg Vorbis holds rates up to 200000 Hz";
    if (subtype == SF_FORMAT_OPUS && !is_among(hz, opus_hz))
        return "Opus holds only rates of 8, 12, 16, 24 and 48 kHz";
    if (subtype == SF_FORMAT_MPEG_LAYER_III && !is_among(hz, mp3_hz))
        return "MP3 holds only the usual rates from 8 to 48 kHz";
    if ((format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC && (hz > 655350 || (hz > 65535 && hz % 10)))
        return "FLAC holds rates up to 65535 Hz, and multiples of 10 up to 655350 Hz";
    return NULL;
}

bool sound_type_choose(struct sound_type *type, struct sound_shape *shape, const char *extension,
                       enum sample_format format, const char *name, struct error *error)
{
    const int container = find_container(extension);
    if (container == 0)
        return FAIL(error, ERROR_INVALID,
                    "%s: no type \"%s\"; use an extension or type= such as wav, flac, aiff, w64, "
                    "caf, au, ogg, raw, txt or csv",
                    name, extension);
    const SF_INFO info = {
        .samplerate = (int)shape->rate_hz, .channels = (int)shape->channels, .format = container};
    const struct encoding *encoding = choose_encoding(info, extension, format);
    if (!encoding)
        return FAIL(error, ERROR_INVALID, "format: type %s cannot hold %zu channels in this format",
                    extension, shape->channels);
    const char *limit = find_limit(container | encoding->subtype, shape);
    if (limit)
        return FAIL(
            error, ERROR_LIMIT,
            "%s: %s, and this is %u Hz in %zu channel%s; use wav, since nothing is resampled", name,
            limit, shape->rate_hz, shape->channels, shape->channels == 1 ? "" : "s");
    *type = (struct sound_type){0};
    for (size_t i = 0; i < COUNT(own_types); i++)
        *type = own_types[i].format == container ? own_types[i] : *type;
    type->format = container | encoding->subtype;
    shape->sample_bytes = encoding->bytes;
    shape->floats = encoding->subtype == SF_FORMAT_FLOAT;
    return true;
}
