#include "files/sound/foreign.h"

#include "base/memory.h"

const char foreign_advice[] = "convert it with \"ffmpeg -i IN -c:a pcm_f32le OUT.wav\"";

static const char unpack[] = "unpack it first";
static const char export[] = "export its samples as WAV or CSV";

static const struct signature {
    unsigned at;
    const char *magic;
    const char *name;
    const char *advice;
} signatures[] = {
    {4, "ftyp", "MP4 (M4A, AAC, ALAC or video)", foreign_advice},
    {4, "moov", "QuickTime", foreign_advice},
    {4, "wide", "QuickTime", foreign_advice},
    {0, "\x1a\x45\xdf\xa3", "Matroska or WebM", foreign_advice},
    {0, "\x30\x26\xb2\x75", "WMA (ASF)", foreign_advice},
    {8, "AVI ", "AVI", foreign_advice},
    {0, "FLV\x01", "Flash video", foreign_advice},
    {0, "\x47\x40", "an MPEG transport stream", foreign_advice},
    {2, "\x01\xba", "an MPEG program stream", foreign_advice},
    {0, "\xff\xf0", "AAC", foreign_advice},
    {0, "\xff\xf1", "AAC", foreign_advice},
    {0, "\xff\xf8", "AAC", foreign_advice},
    {0, "\xff\xf9", "AAC", foreign_advice},
    {0, "ADIF", "AAC", foreign_advice},
    {0, "\x0b\x77", "AC-3", foreign_advice},
    {0, "\x7f\xfe\x80\x01", "DTS", foreign_advice},
    {4, "\xf8\x72\x6f", "TrueHD or MLP", foreign_advice},
    {0, "wvpk", "WavPack", foreign_advice},
    {0, "MAC ", "Monkey's Audio", foreign_advice},
    {0, "TTA1", "True Audio", foreign_advice},
    {0, "tBaK", "TAK", foreign_advice},
    {0, "ajkg", "Shorten", foreign_advice},
    {0, "MPCK", "Musepack", foreign_advice},
    {0, "MP+", "Musepack", foreign_advice},
    {0, "#!AMR", "AMR", foreign_advice},
    {0, "DSD ", "DSD (DSF)", foreign_advice},
    {0, "FRM8", "DSD (DSDIFF)", foreign_advice},
    {0, ".RMF", "RealMedia", foreign_advice},
    {0, ".SoX", "SoX's own format", foreign_advice},
    {0, "MThd", "MIDI", "render it to WAV with a synthesiser"},
    {0, "\x1f\x8b", "gzip", unpack},
    {0, "BZh", "bzip2", unpack},
    {1, "7zXZ", "xz", unpack},
    {0, "\x28\xb5\x2f\xfd", "Zstandard", unpack},
    {0, "PK\x03\x04", "ZIP (an archive or a spreadsheet)", "unpack it, or save it as CSV"},
    {0, "\xd0\xcf\x11\xe0", "an Office file such as XLS", export},
    {0, "\x89HDF", "HDF5", export},
    {0, "MATLAB 7.3", "MATLAB 7.3 (HDF5)", export},
    {0, "\x93NUMPY", "a NumPy array", export},
    {0, "TDSm", "TDMS", export},
    {0, "SQLite format", "SQLite (perhaps an Audacity project)", export},
};

bool foreign_looks_like_text(const struct view *view)
{
    unsigned char start[512];
    const size_t count = view_read(view, 0, start, sizeof start);
    for (size_t i = 0; i < count; i++) {
        if (start[i] < '\t' || (start[i] > '\r' && start[i] < '\x1a'))
            return false;
    }
    return true;
}

static bool refuse(const char *what, const char *advice, struct error *error)
{
    return FAIL(error, ERROR_INVALID, "this is %s, which hiss cannot read; %s", what, advice);
}

bool foreign_recognise(const struct view *view, struct error *error)
{
    for (const struct signature *one = signatures; one < signatures + COUNT(signatures); one++) {
        if (view_has(view, one->at, one->magic))
            return !refuse(one->name, one->advice, error);
    }
    return false;
}

bool foreign_refuse(const char *what, struct error *error)
{
    return refuse(what, foreign_advice, error);
}

/* UTF-16 and UTF-32 have a mark, or are mostly letters and digits with zeros between them. */
static bool looks_like_wide_text(const struct view *view)
{
    unsigned char start[512];
    const size_t count = view_read(view, 0, start, sizeof start);
    size_t zeros = 0;
    size_t plain = 0;
    for (size_t i = 0; i < count; i++) {
        zeros += start[i] == 0;
        plain += (start[i] >= '\t' && start[i] <= '\r') || (start[i] >= ' ' && start[i] <= '~');
    }
    return view_has(view, 0, "\xff\xfe") || view_has(view, 0, "\xfe\xff") ||
           (plain >= count / 5 && zeros + plain >= count - count / 20);
}

bool foreign_explain(const struct view *view, struct error *error)
{
    if (foreign_looks_like_text(view))
        return false;
    if (foreign_recognise(view, error))
        return true;
    if (looks_like_wide_text(view))
        return false;
    error_set(error, ERROR_INVALID,
              "this is not a text file, nor a sound file that hiss knows; %s, or if it holds raw "
              "samples with a command such as \"sox -t s16 -r 48000 -c 1 IN OUT.wav\"",
              foreign_advice);
    return true;
}
