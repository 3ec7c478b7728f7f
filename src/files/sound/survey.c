#include "files/sound/survey.h"

#include "base/memory.h"
#include "files/sound/foreign.h"
#include "files/warnings.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    ID3V1_BYTES = 128,
    LEAST_UNCOUNTED_BYTES = 1024, /* less than this after the samples is taken for litter */
    WAVE_INTEGERS = 1,
    WAVE_MPEG = 0x50,
    WAVE_MP3 = 0x55,
    WAVE_EXTENSIBLE = 0xfffe,
};

/* Where a header says that the samples are. */
struct extent {
    struct number_field size_field;
    uint64_t size_bias;
    uint64_t at;
    uint64_t size;
    uint64_t lead;   /* of that size, what is not samples */
    bool has_sequel; /* something else is known to follow them */
};

/* A program that writes to a pipe cannot go back to fill in a size, and leaves a huge one. */
static bool is_placeholder(const struct extent *extent)
{
    const uint64_t size = extent->size;
    if (extent->size_field.bytes == 8)
        return size >= UINT64_C(1) << 62;
    return (size >= 0x7f000000 && size <= 0x80000000) || size >= 0xffff0000;
}

/* Where the run of the byte at `at` ends. */
static uint64_t end_of_filler(const struct view *view, uint64_t at)
{
    char filler = 0;
    char bytes[4096];
    view_read(view, at, &filler, 1);
    for (size_t got = 0; (got = view_read(view, at, bytes, sizeof bytes)) > 0; at += got) {
        for (size_t i = 0; i < got; i++) {
            if (bytes[i] != filler)
                return at + i;
        }
    }
    return at;
}

/* Whether all from `at` on is text that is mostly ASCII, and then perhaps zeros. */
static bool is_prose(const struct view *view, uint64_t at)
{
    const uint64_t start = at;
    uint64_t beyond_ascii = 0;
    unsigned char bytes[4096];
    for (size_t got = 0; (got = view_read(view, at, bytes, sizeof bytes)) > 0;) {
        size_t count = 0;
        while (count < got && (bytes[count] >= ' ' || isspace(bytes[count])))
            beyond_ascii += bytes[count++] > '~';
        at += count;
        if (count < got)
            break;
    }
    return beyond_ascii < (at - start) / 8 && end_of_filler(view, at) == view->length;
}

static bool starts_tag(const struct view *view, uint64_t at)
{
    return view_has(view, at, "ID3\x02") || view_has(view, at, "ID3\x03") ||
           view_has(view, at, "ID3\x04") || view_has(view, at, "APETAGEX") ||
           (view_has(view, at, "TAG") && at + ID3V1_BYTES == view->length);
}

/* Whether an APE tag with no header lies at `at`. Its footer, at the end, gives its size. */
static bool starts_bare_ape_tag(const struct view *view, uint64_t at)
{
    enum { FOOTER_BYTES = 32, SIZE_AT = 12 };
    const uint64_t end =
        view->length - (view_has(view, view->length - ID3V1_BYTES, "TAG") ? ID3V1_BYTES : 0);
    const struct number_field size = {end - FOOTER_BYTES + SIZE_AT, 4, LITTLE_END};
    return view_has(view, end - FOOTER_BYTES, "APETAGEX") && view_number(view, size) + at == end;
}

/* Whether the samples go on beyond their size, as when a recorder died between two updates. */
static bool runs_on(struct survey *survey, const struct extent *extent, struct text *warnings)
{
    const struct view *view = &survey->view;
    const uint64_t end = extent->at + extent->size;
    const uint64_t rest = view->length - end;
    if (extent->size_field.bytes == 4 && rest > UINT32_MAX)
        return true;
    if (extent->has_sequel || rest == 0)
        return false;
    const bool has_no_samples = extent->size <= extent->lead;
    const uint64_t padded = end + (rest > 1 ? extent->size % 2 : 0);
    const uint64_t filled = has_no_samples ? end : end_of_filler(view, padded);
    const uint64_t places[] = {end, end + 1, filled};
    for (size_t i = 0; i < COUNT(places); i++) {
        if (starts_tag(view, places[i]) || starts_bare_ape_tag(view, places[i])) {
            survey->has_id3 = true;
            return false;
        }
    }
    if (has_no_samples)
        return true;
    const bool blank = filled == view->length;
    if (rest < 8 || (blank && view_number(view, (struct number_field){padded, 1, BIG_END}) == 0))
        return false;
    if (rest >= LEAST_UNCOUNTED_BYTES && !blank && !is_prose(view, filled))
        return true;
    warnings_add(warnings, "%" PRIu64 " bytes after the samples are left out", rest);
    return false;
}

/* Finds the true size of the samples, and mends the header to it. */
static bool settle(struct survey *survey, struct extent *extent, struct text *warnings,
                   struct error *error)
{
    struct view *view = &survey->view;
    const uint64_t present = view->length - extent->at;
    const bool narrow = extent->size_field.bytes == 4;
    if (extent->size > present && !is_placeholder(extent)) {
        const uint64_t missing = extent->size - present;
        if (missing > 8) /* some programs count padding, or the chunk's own header */
            return FAIL(error, ERROR_INVALID,
                        "the file is cut off: it has %" PRIu64 " of the %" PRIu64
                        " bytes of samples that its header promises",
                        present, extent->size);
        if (missing > 1)
            warnings_add(warnings,
                         "it is %" PRIu64 " bytes shorter than its header says, and may be cut off",
                         missing);
        extent->size = present;
    } else if (extent->size > present || runs_on(survey, extent, warnings)) {
        if (!narrow || !is_placeholder(extent)) /* that is how WAV and AIFF are meant to be piped */
            warnings_add(warnings,
                         "its header %s, as after a crash or a pipe; all %" PRIu64
                         " bytes up to its end are read as samples",
                         is_placeholder(extent) || extent->size <= extent->lead
                             ? "gives no length"
                             : "gives too short a length",
                         present - extent->lead);
        extent->size = present;
    } else {
        return true;
    }
    const bool fits = !narrow || extent->size < INT32_MAX;
    if (!fits)
        survey->overlong = view_part(view, extent->at + extent->lead, extent->size - extent->lead);
    view_mend(view, extent->size_field, fits ? extent->size + extent->size_bias : INT32_MAX - 1);
    return true;
}

static bool refuse_joined(struct error *error)
{
    return FAIL(error, ERROR_INVALID,
                "several recordings are joined in this file, each with its own header; "
                "join the parts with \"sox PART... OUT.wav\" instead");
}

static bool survey_au(struct survey *survey, struct text *warnings, struct error *error)
{
    const struct view *view = &survey->view;
    const enum byte_order order = view_has(view, 0, ".snd") ? BIG_END : LITTLE_END;
    struct extent extent = {{8, 4, order},
                            .at = view_number(view, (struct number_field){4, 4, order})};
    extent.size = view_number(view, extent.size_field);
    if (extent.at > view->length)
        return FAIL(error, ERROR_INVALID, "the file is cut off or damaged before its samples");
    if (extent.size > 0 &&
        view_has(view, extent.at + extent.size, order == BIG_END ? ".snd" : "dns."))
        return refuse_joined(error);
    return settle(survey, &extent, warnings, error);
}

/* Where the file ends, or would end if the size of the whole is larger. */
static uint64_t promised_end(const struct survey *survey)
{
    const struct framing *framing = survey->framing;
    const struct view *view = &survey->view;
    struct extent whole = {{framing->id_bytes, framing->size_bytes, framing->order}, .at = 8};
    if (framing == &framings[FRAMING_RF64])
        whole.size_field = (struct number_field){20, 8, LITTLE_END};
    whole.size = view_number(view, whole.size_field);
    const uint64_t end = whole.size + (framing->size_bias ? 0 : whole.at);
    return *framing->form && !is_placeholder(&whole) && end > view->length ? end : view->length;
}

/*
 * Whether a chunk follows the samples, if need be a few bytes late. More samples could spell an id
 * by chance, but hardly a modest size too, or one that leads to the end or to another chunk.
 */
static bool has_sequel(const struct survey *survey)
{
    enum { LATEST_BYTES = 8, MODEST_BYTES = 1 << 22 };
    const struct chunk *data = &survey->data;
    const uint64_t end = promised_end(survey);
    for (unsigned late = 0; chunk_is_whole(&survey->view, data) && late <= LATEST_BYTES; late++) {
        struct chunk next;
        if (!chunk_read(&survey->view, survey->framing, data->at + data->size + late, &next) ||
            next.size > end - next.at)
            continue;
        if (next.size < MODEST_BYTES || end - next.at - next.size < 8 ||
            chunk_next(&survey->view, survey->framing, &next))
            return true;
    }
    return false;
}

static struct extent find_extent(struct survey *survey)
{
    const struct framing *framing = survey->framing;
    const struct view *view = &survey->view;
    struct chunk *data = &survey->data;
    struct extent extent = {{data->at - framing->size_bytes, framing->size_bytes, framing->order},
                            framing->size_bias,
                            data->at,
                            .lead = framing->data_lead};
    struct chunk next;
    if (framing == &framings[FRAMING_RF64] && chunk_find(view, framing, "ds64", &next)) {
        extent.size_field = (struct number_field){next.at + 8, 8, LITTLE_END};
        data->size = view_number(view, extent.size_field);
    }
    extent.size = data->size;
    extent.has_sequel = has_sequel(survey);
    return extent;
}

static uint64_t wave_codec(const struct survey *survey, uint64_t *bits)
{
    const enum byte_order order = survey->framing->order;
    struct chunk format;
    if (survey->framing->family != FAMILY_WAVE || !survey_find_chunk(survey, "fmt ", &format))
        return 0;
    const struct view body = view_part(&survey->chunks, format.at, format.size);
    const uint64_t codec = view_number(&body, (struct number_field){0, 2, order});
    *bits = view_number(&body, (struct number_field){14, 2, order});
    return codec == WAVE_EXTENSIBLE ? view_number(&body, (struct number_field){24, 4, order})
                                    : codec;
}

/* libsndfile takes every W64 in the extensible format for integers, so it is told the codec. */
static void mend_w64_codec(struct survey *survey, uint64_t codec)
{
    struct chunk format;
    if (codec != WAVE_INTEGERS && codec <= UINT16_MAX && survey_find_chunk(survey, "fmt ", &format))
        view_mend(&survey->view, (struct number_field){format.at, 2, LITTLE_END}, codec);
}

/* On a pipe, libsndfile writes its header anew wherever it means to go back and update it. */
static void drop_repeated_headers(struct survey *survey)
{
    const struct framing *framing = survey->framing;
    struct view *view = &survey->view;
    const uint64_t header_bytes = survey->data.at + framing->data_lead;
    const struct view second = view_part(view, header_bytes, view->length);
    struct chunk data;
    if (framing_find(&second) != framing ||
        !chunk_find(&second, framing, framing->data_id, &data) || data.at != survey->data.at ||
        second.length < header_bytes)
        return;
    *view = second;
    const struct view last = view_part(view, view->length - header_bytes, header_bytes);
    if (view->length >= 2 * header_bytes && framing_find(&last) == framing)
        view->length -= header_bytes;
    survey->data = data;
    survey->chunks = *view;
}

static bool survey_chunks(struct survey *survey, struct text *warnings, struct error *error)
{
    const struct framing *framing = survey->framing;
    struct view *view = &survey->view;
    survey->kind = SOUND_CHUNKED;
    survey->chunks = *view;
    if (!chunk_find(view, framing, framing->data_id, &survey->data)) {
        survey->data = (struct chunk){0};
        return true; /* libsndfile can find its way past some damage */
    }
    drop_repeated_headers(survey);
    struct extent extent = find_extent(survey);
    if (view->length - extent.at < extent.lead)
        return FAIL(error, ERROR_INVALID, "the file is cut off before its samples");
    if (!settle(survey, &extent, warnings, error))
        return false;
    survey->data.size = extent.size;
    for (struct chunk chunk = survey->data; chunk_next(view, framing, &chunk);) {
        if (strcmp(chunk.id, framing->magic) == 0 || strcmp(chunk.id, framing->data_id) == 0)
            return refuse_joined(error);
    }
    uint64_t bits = 0;
    const uint64_t codec = wave_codec(survey, &bits);
    if (codec == WAVE_MPEG || codec == WAVE_MP3) {
        survey->kind = SOUND_MPEG;
        *view = view_part(view, extent.at, extent.size);
    } else if (framing == &framings[FRAMING_W64]) {
        view->length = extent.at + extent.size; /* libsndfile would read on into the next chunk */
        mend_w64_codec(survey, codec);
    }
    return true;
}

static bool survey_ogg(struct survey *survey, struct text *warnings, struct error *error)
{
    bool ended = false;
    survey->kind = SOUND_OGG;
    if (!ogg_check(&survey->view, &survey->ogg, &ended, error))
        return false;
    if (!ended)
        warnings_add(warnings, "its Ogg stream was never closed, so its end may be cut off");
    return true;
}

/* Whether "fLaC" and the header of a first block, 34 bytes long, come anywhere from `at` on. */
static bool holds_flac_start(const struct view *view, uint64_t at)
{
    enum { START_BYTES = 8 };
    char bytes[16384];
    for (size_t got = 0; (got = view_read(view, at, bytes, sizeof bytes)) >= START_BYTES;
         at += got - (START_BYTES - 1)) {
        if (memmem(bytes, got, "fLaC\0\0\0\x22", START_BYTES) ||
            memmem(bytes, got, "fLaC\x80\0\0\x22", START_BYTES))
            return true;
    }
    return false;
}

/* libsndfile stops at the length in the first header, so it would never meet a second. */
static bool survey_flac(struct survey *survey, struct error *error)
{
    enum { LAST_BLOCK = 0x80 };
    struct view *view = &survey->view;
    survey->kind = SOUND_FLAC;
    if (view->length > ID3V1_BYTES && view_has(view, view->length - ID3V1_BYTES, "TAG")) {
        view->length -= ID3V1_BYTES;
        survey->has_id3 = true;
    }
    uint64_t at = strlen("fLaC");
    unsigned char header[4] = {0};
    while (!(header[0] & LAST_BLOCK) && view_read(view, at, header, sizeof header) == sizeof header)
        at += sizeof header + number_from_bytes(header + 1, 3, BIG_END);
    return !holds_flac_start(view, at) || refuse_joined(error);
}

/* The bytes of the ID3v2 tags at the start, and of any padding after them. */
static uint64_t id3_bytes(const struct view *view)
{
    uint64_t at = 0;
    unsigned char header[10];
    while (view_read(view, at, header, sizeof header) == sizeof header &&
           memcmp(header, "ID3", 3) == 0 && header[3] >= 2 && header[3] <= 4) {
        uint64_t size = 0;
        for (size_t i = 6; i < sizeof header; i++)
            size = size << 7 | (header[i] & 0x7f);
        const bool has_footer = header[5] & 0x10;
        at += size + sizeof header * (has_footer ? 2 : 1);
    }
    return at;
}

static bool starts_mpeg_frame(const struct view *view)
{
    unsigned char header[4];
    view_read(view, 0, header, sizeof header);
    return header[0] == 0xff && header[1] >> 5 == 7 && (header[1] >> 3 & 3) != 1 &&
           (header[1] >> 1 & 3) != 0 && header[2] >> 4 != 15 && (header[2] >> 2 & 3) != 3;
}

bool survey_take(struct survey *survey, int fd, struct text *warnings, struct error *error)
{
    struct stat status = {0};
    fstat(fd, &status);
    const struct view file = {fd, .length = (uint64_t)status.st_size};
    const uint64_t tag_bytes = id3_bytes(&file);
    *survey = (struct survey){.view = view_part(&file, tag_bytes, file.length), tag_bytes > 0};
    struct view *view = &survey->view;
    if (view->length == 0)
        return FAIL(error, ERROR_INVALID, "the file is cut off before its samples");
    if (foreign_looks_like_text(view))
        return true;
    if (view_has(view, 0, "BW64")) /* the ITU's name for RF64 */
        view_mend(view, (struct number_field){0, 2, BIG_END}, 'R' << 8 | 'F');
    survey->framing = framing_find(view);
    if (survey->framing)
        return survey_chunks(survey, warnings, error);
    if (view_has(view, 0, ".snd") || view_has(view, 0, "dns."))
        return survey_au(survey, warnings, error);
    if (view_has(view, 0, "OggS"))
        return survey_ogg(survey, warnings, error);
    if (view_has(view, 0, "fLaC"))
        return survey_flac(survey, error);
    if (starts_mpeg_frame(view) || (tag_bytes > 0 && !foreign_recognise(view, error)))
        *survey = (struct survey){SOUND_MPEG, .view = file};
    return true;
}

void survey_free(struct survey *survey)
{
    text_free(&survey->ogg.identity);
    text_free(&survey->ogg.comments);
}

bool survey_next_chunk(const struct survey *survey, struct chunk *chunk)
{
    if (!chunk_next(&survey->chunks, survey->framing, chunk))
        return false;
    if (chunk->at == survey->data.at)
        *chunk = survey->data;
    return true;
}

bool survey_find_chunk(const struct survey *survey, const char *id, struct chunk *chunk)
{
    *chunk = (struct chunk){0};
    while (survey_next_chunk(survey, chunk)) {
        if (strcmp(chunk->id, id) == 0)
            return true;
    }
    return false;
}

/* Leaves `name` empty for a plain encoding, which cannot be why the file would not open. */
static void name_encoding(const struct survey *survey, char *name, size_t size)
{
    static const char *const known[] = {"NONE", "sowt", "twos", "fl32", "fl64", "FL32",
                                        "FL64", "in24", "in32", "ulaw", "alaw", "lpcm"};
    uint64_t bits = 0;
    const uint64_t codec = wave_codec(survey, &bits);
    if ((codec == 1 && bits > 32) || (codec == 3 && bits != 32 && bits != 64))
        snprintf(name, size, "%" PRIu64 "-bit %s", bits, codec == 1 ? "PCM" : "floats");
    else if (codec != 0 && codec != 1 && codec != 3)
        snprintf(name, size, "codec 0x%04" PRIx64, codec);
    struct chunk format;
    char id[5] = "";
    if (survey->framing == &framings[FRAMING_AIFC] && survey_find_chunk(survey, "COMM", &format))
        view_read(&survey->chunks, format.at + 18, id, 4);
    if (survey->framing == &framings[FRAMING_CAF] && survey_find_chunk(survey, "desc", &format))
        view_read(&survey->chunks, format.at + 8, id, 4);
    bool foreign = *id;
    for (size_t i = 0; i < COUNT(known); i++)
        foreign = foreign && strcmp(id, known[i]) != 0;
    if (foreign)
        snprintf(name, size, "codec \"%s\"", id);
}

bool survey_explain(const struct survey *survey, const char *complaint, struct error *error)
{
    char encoding[32] = "";
    if (survey->framing && survey->data.at == 0)
        return FAIL(error, ERROR_INVALID, "the file is cut off or damaged before its samples");
    if (survey->framing)
        name_encoding(survey, encoding, sizeof encoding);
    if (!*encoding)
        return FAIL(error, ERROR_INVALID,
                    "the file is cut off or damaged, or of a kind that hiss cannot read (%s); "
                    "if it plays, %s",
                    complaint, foreign_advice);
    char what[64];
    snprintf(what, sizeof what, "%s with %s", survey->framing->name, encoding);
    return foreign_refuse(what, error);
}
