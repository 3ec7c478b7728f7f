#include "files/sound/describe.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LARGEST_EXTRA_BYTES = 256 << 20 };

static bool is_among(const char *id, const char *ids)
{
    for (; *ids; ids += 4) {
        if (strncmp(id, ids, 4) == 0)
            return true;
    }
    return false;
}

static struct text load(const struct view *view, uint64_t at, uint64_t size)
{
    struct text body = {0};
    char piece[4096];
    const struct view part = view_part(view, at, size);
    text_add(&body, "");
    for (size_t got = 0; (got = view_read(&part, body.length, piece, sizeof piece)) > 0;)
        text_add_bytes(&body, piece, got);
    return body;
}

/* 0 beyond the end. */
static size_t number_at(const struct text *body, size_t at, unsigned bytes, enum byte_order order)
{
    return at + bytes <= body->length ? (size_t)number_from_bytes(body->data + at, bytes, order)
                                      : 0;
}

static void take_comment(struct metadata *metadata, const char *entry, size_t length)
{
    const char *equals = memchr(entry, '=', length);
    if (!equals)
        return;
    char *name = string_printf("%.*s", (int)(equals - entry), entry);
    char *value = string_printf("%.*s", (int)(entry + length - equals - 1), equals + 1);
    if (strcasecmp(name, "WAVEFORMATEXTENSIBLE_CHANNEL_MASK") != 0)
        metadata_add_tag(metadata, SCHEME_VORBIS, name, value, strlen(value));
    else if (metadata->tag_family == FAMILY_FLAC)
        metadata->speakers =
            speakers_of_mask((uint32_t)strtoul(value, NULL, 16), metadata->speakers.channels);
    free(name);
    free(value);
}

/* A vendor's name, a count, and entries. Each string has its length before it. */
static void take_comments(struct metadata *metadata, const struct text *body, size_t at)
{
    at += 4 + number_at(body, at, 4, LITTLE_END);
    size_t count = number_at(body, at, 4, LITTLE_END);
    for (at += 4; count > 0 && at + 4 <= body->length; count--) {
        const size_t length = number_at(body, at, 4, LITTLE_END);
        if (length > body->length - at - 4)
            return;
        take_comment(metadata, body->data + at + 4, length);
        at += 4 + length;
    }
}

static void describe_ogg(const struct ogg_headers *headers, struct metadata *metadata)
{
    enum { OPUS_FAMILY_AT = 18, OPUS_AMBISONICS = 2, OPUS_PROJECTION = 3 };
    const bool opus = string_starts(text_string(&headers->identity), "OpusHead");
    const size_t family = opus ? number_at(&headers->identity, OPUS_FAMILY_AT, 1, BIG_END) : 1;
    const size_t channels = metadata->speakers.channels;
    if (family > 1)
        metadata->speakers = (struct speakers){.channels = channels};
    else if (channels > 2)
        metadata->speakers = speakers_of_vorbis(channels);
    if (family == OPUS_AMBISONICS || family == OPUS_PROJECTION)
        metadata_lose(metadata, "the mark of Ambisonics");
    take_comments(metadata, &headers->comments, opus ? strlen("OpusTags") : strlen("\3vorbis"));
}

static void describe_flac(const struct view *view, struct metadata *metadata)
{
    enum { APPLICATION = 2, COMMENTS = 4, CUE_SHEET = 5, PICTURE = 6, LAST = 0x80 };
    static const char *const labels[] = {[APPLICATION] = "an application's data",
                                         [CUE_SHEET] = "the cue sheet",
                                         [PICTURE] = "a picture"};
    metadata->tag_family = FAMILY_FLAC;
    if (metadata->speakers.channels > 2)
        metadata->speakers.origin = SPEAKERS_STATED;
    unsigned char header[4] = {0};
    for (uint64_t at = 4; !(header[0] & LAST) && view_read(view, at, header, 4) == 4;) {
        const unsigned type = header[0] & (LAST - 1);
        const uint64_t size = number_from_bytes(header + 1, 3, BIG_END);
        if (type == COMMENTS) {
            struct text body = load(view, at + 4, size);
            take_comments(metadata, &body, 0);
            text_free(&body);
        } else if (type < COUNT(labels) && labels[type]) {
            metadata_add_extra(metadata, FAMILY_FLAC, (char[]){(char)type, 0}, labels[type])->body =
                load(view, at + 4, size);
        }
        at += 4 + size;
    }
}

static void take_wave_format(struct metadata *metadata, const struct text *body,
                             enum byte_order order)
{
    enum { EXTENSIBLE = 0xfffe, B_FORMAT = 0x0721 /* the second part of its GUID */ };
    if (number_at(body, 0, 2, order) != EXTENSIBLE)
        return;
    metadata->speakers =
        speakers_of_mask((uint32_t)number_at(body, 20, 4, order), metadata->speakers.channels);
    metadata->speakers.ambisonic = number_at(body, 28, 2, order) == B_FORMAT;
}

/*
 * Mono and stereo are stated wherever that costs nothing. Only a WAV of integers has made a choice
 * by stating them, so only that one takes the plain header from another WAV of integers.
 */
static void forget_ordinary_speakers(struct speakers *speakers)
{
    if (speakers->origin == SPEAKERS_STATED && speakers_mask(speakers) &&
        !speakers_matter(speakers))
        speakers->origin = SPEAKERS_USUAL;
}

static void take_info(struct metadata *metadata, const struct survey *survey,
                      const struct chunk *list)
{
    const struct view view = view_part(&survey->chunks, 0, list->at + list->size);
    struct chunk entry = {.at = list->at, .size = strlen("INFO")};
    while (chunk_next(&view, survey->framing, &entry)) {
        struct text value = load(&view, entry.at, entry.size);
        metadata_add_tag(metadata, SCHEME_INFO, entry.id, value.data, value.length);
        text_free(&value);
    }
}

/* A count, then names and values that each end in a zero. */
static void take_caf_info(struct metadata *metadata, const struct text *body)
{
    for (size_t at = 4; at < body->length;) {
        const char *name = body->data + at;
        at += strlen(name) + 1;
        if (at >= body->length)
            return;
        metadata_add_tag(metadata, SCHEME_CAF, name, body->data + at, body->length - at);
        at += strlen(body->data + at) + 1;
    }
}

/* From version 2, BWF has five figures of loudness, which a filter makes untrue. */
static void clear_loudness(struct metadata *metadata, struct text *bext)
{
    enum { VERSION_AT = 346, FIRST_AT = 412, END_AT = 422, NOT_GIVEN = 0x7fff };
    bool given = false;
    if (number_at(bext, VERSION_AT, 2, LITTLE_END) < 2 || bext->length < END_AT)
        return;
    for (size_t at = FIRST_AT; at < END_AT; at += 2) {
        const size_t figure = number_at(bext, at, 2, LITTLE_END);
        if (figure != 0 && figure != NOT_GIVEN) {
            number_to_bytes(NOT_GIVEN, bext->data + at, 2, LITTLE_END);
            given = true;
        }
    }
    if (given)
        metadata_lose(metadata, "BWF's figures of loudness, which are no longer true");
}

static const char *label_of(const char *id)
{
    static const char *const labels[][2] = {
        {"bext", "the BWF data (bext), with its time reference"},
        {"iXML", "the iXML data"},
        {"id3 ID3 ", "the ID3 tags"},
        {"cue MARKmark", "the markers"},
        {"smplINSTinst", "the loops and sampler data"},
        {"CHANchan", "the channel layout"},
    };
    for (size_t i = 0; i < COUNT(labels); i++) {
        if (is_among(id, labels[i][0]))
            return labels[i][1];
    }
    return NULL;
}

static void take_chunk(struct metadata *metadata, const struct survey *survey,
                       const struct chunk *chunk)
{
    const struct framing *framing = survey->framing;
    const enum family family = framing->family;
    struct text body = load(&survey->chunks, chunk->at, chunk->size);
    if (strcmp(chunk->id, "fmt ") == 0) {
        enum { CODEC_AT = 24, INTEGERS = 1 };
        take_wave_format(metadata, &body, framing->order);
        if (framing != &framings[FRAMING_WAV] ||
            number_at(&body, CODEC_AT, 2, LITTLE_END) != INTEGERS)
            forget_ordinary_speakers(&metadata->speakers);
        text_free(&body);
        return;
    }
    if (is_among(chunk->id, "CHANchan") &&
        speakers_of_apple(&metadata->speakers, &body, metadata->speakers.channels)) {
        forget_ordinary_speakers(&metadata->speakers);
        text_free(&body);
        return;
    }
    const bool info = strcmp(chunk->id, "LIST") == 0 && string_starts(body.data, "INFO");
    const bool caf_info = family == FAMILY_CAF && strcmp(chunk->id, "info") == 0;
    const bool aiff_text = family == FAMILY_AIFF && is_among(chunk->id, "NAMEAUTHANNO(c) ");
    if (info)
        take_info(metadata, survey, chunk);
    else if (caf_info)
        take_caf_info(metadata, &body);
    else if (aiff_text)
        metadata_add_tag(metadata, SCHEME_AIFF, chunk->id, body.data, body.length);
    else if (strcmp(chunk->id, "bext") == 0)
        clear_loudness(metadata, &body);
    const bool portable = framing != &framings[FRAMING_W64] || strcmp(chunk->id, "bext") == 0;
    struct extra *extra = metadata_add_extra(
        metadata, portable ? metadata->tag_family : FAMILY_NONE, chunk->id, label_of(chunk->id));
    extra->body = body;
    extra->holds_tags = info || caf_info || aiff_text;
}

static void describe_chunks(const struct survey *survey, struct metadata *metadata)
{
    /* The samples, how they are coded, padding, and their peaks and checksums. */
    static const char renewed[] = "dataSSNDBODYfactds64COMMFVERVHDRdesckukipakt"
                                  "JUNKjunkPAD FLLRfreePEAKpeaklevlovwfovvwMD5 mext";
    if (survey->framing != &framings[FRAMING_RIFX]) /* its numbers are the other way round */
        metadata->tag_family = survey->framing->family;
    uint64_t bytes = 0;
    for (struct chunk chunk = {0}; survey_next_chunk(survey, &chunk);) {
        if (is_among(chunk.id, renewed))
            continue;
        if (view_has(&survey->chunks, chunk.at - 8, "TAG") || string_starts(chunk.id, "APET"))
            break; /* no chunk, but a tag after the last one */
        if (!chunk_is_whole(&survey->chunks, &chunk) || bytes + chunk.size > LARGEST_EXTRA_BYTES) {
            metadata_lose(metadata, "the chunk \"%s\", which is cut off or too large", chunk.id);
            continue;
        }
        bytes += chunk.size + sizeof(struct extra);
        take_chunk(metadata, survey, &chunk);
    }
}

void describe_sound(const struct survey *survey, size_t channels, struct metadata *metadata)
{
    metadata->speakers = speakers_usual(channels);
    metadata->speakers.origin = SPEAKERS_USUAL;
    if (survey->framing)
        describe_chunks(survey, metadata);
    else if (survey->kind == SOUND_FLAC)
        describe_flac(&survey->view, metadata);
    else if (survey->kind == SOUND_OGG)
        describe_ogg(&survey->ogg, metadata);
    if (survey->has_id3)
        metadata_lose(metadata, "the ID3 or APE tags around the file");
}
