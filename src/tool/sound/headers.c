#include "tool/sound/headers.h"

#include "base/memory.h"

#include <stdio.h>
#include <string.h>

enum { HEADER_ROOM = 4096, LARGEST_FLAC_BLOCK = (1 << 24) - 1 };

/*
 * libsndfile, and so sox and many editors, cannot open a file with 50 kB or more of chunks before
 * its samples, nor an AIFF with a longer text than this anywhere.
 */
enum { MOST_LEADING_BYTES = 32768, LONGEST_AIFF_TEXT = 8188 };

/* The chunks on either side of the samples. */
struct chunks {
    struct text leading;
    struct text trailing;
};

static const char w64_riff[] = "riff\x2e\x91\xcf\x11\xa5\xd6\x28\xdb\x04\xc1\x00\x00";
static const char w64_suffix[] = "\xf3\xac\xd3\x11\x8c\xd1\x00\xc0\x4f\x8e\xdb\x8a";

static void add_number(struct text *text, uint64_t number, unsigned bytes, enum byte_order order)
{
    char digits[8];
    number_to_bytes(number, digits, bytes, order);
    text_add_bytes(text, digits, bytes);
}

static void add_little(struct text *text, uint64_t number, unsigned bytes)
{
    add_number(text, number, bytes, LITTLE_END);
}

static void add_big(struct text *text, uint64_t number, unsigned bytes)
{
    add_number(text, number, bytes, BIG_END);
}

static void add_text(struct text *text, const struct text *more)
{
    text_add_bytes(text, text_string(more), more->length);
}

/* Adds `more`, and frees it. */
static void move_text(struct text *text, struct text *more)
{
    add_text(text, more);
    text_free(more);
}

static void add_id(struct text *out, const struct framing *framing, const char *id)
{
    text_add_bytes(out, id, 4);
    text_add_bytes(out, w64_suffix, framing->id_bytes - 4);
}

static void begin_chunk(struct text *out, const struct framing *framing, const char *id,
                        uint64_t size)
{
    add_id(out, framing, id);
    add_number(out, size + framing->size_bias, framing->size_bytes, framing->order);
}

/* Empties the body. */
static void add_chunk(struct text *out, const struct framing *framing, const char *id,
                      struct text *body)
{
    const unsigned padding = (unsigned)(-body->length % framing->alignment);
    begin_chunk(out, framing, id, body->length);
    move_text(out, body);
    add_little(out, 0, padding);
}

/* BWF's data belongs before the samples, whatever its size. Empties the body. */
static void place_chunk(struct chunks *chunks, const struct framing *framing, const char *id,
                        struct text *body)
{
    const bool leads =
        chunks->leading.length + body->length <= MOST_LEADING_BYTES || strcmp(id, "bext") == 0;
    add_chunk(leads ? &chunks->leading : &chunks->trailing, framing, id, body);
}

static void add_extras(struct chunks *chunks, const struct framing *framing,
                       struct metadata *metadata)
{
    const bool w64 = framing == &framings[FRAMING_W64];
    for (size_t i = 0; i < metadata->extra_count; i++) {
        struct extra *extra = &metadata->extras[i];
        extra->kept = extra->family == framing->family && (!w64 || strcmp(extra->id, "bext") == 0);
        if (extra->kept)
            place_chunk(chunks, framing, extra->id, &extra->body);
    }
    for (size_t i = 0; !w64 && i < metadata->tag_count; i++)
        metadata->tags[i].kept = metadata->tag_family == framing->family;
}

/* Each tag that is not kept yet and that the scheme has, as a chunk. */
static void add_tag_chunks(struct text *out, const struct framing *framing, enum tag_scheme scheme,
                           struct metadata *metadata)
{
    struct text value = {0};
    for (size_t i = 0; i < metadata->tag_count; i++) {
        const struct tag *tag = &metadata->tags[i];
        if (tag->kept || !tag->common || !tag->common->names[scheme] ||
            !metadata_join_tag(metadata, tag, &value) ||
            (scheme == SCHEME_AIFF && value.length > LONGEST_AIFF_TEXT))
            continue;
        add_little(&value, 0, scheme == SCHEME_INFO ? 1 : 0);
        add_chunk(out, framing, tag->common->names[scheme], &value);
        metadata_keep_tag(metadata, tag);
    }
    text_free(&value);
}

/*
 * The loudspeakers to state where the input names none, so that ffmpeg need not guess. In a WAV,
 * integers and pipes keep the plain header: Python's wave module, for one, reads no other. RF64
 * gets the masks that libsndfile gives it.
 */
static struct speakers speakers_to_state(const struct sound_shape *shape,
                                         const struct framing *framing,
                                         const struct speakers *speakers)
{
    static const uint32_t masks[] = {[1] = 0x4, [2] = 0x3, [4] = 0x33, [6] = 0x3f, [8] = 0xff};
    const size_t most = framing == &framings[FRAMING_RF64] ? COUNT(masks) - 1 : 2;
    const bool plain = framing == &framings[FRAMING_WAV] && (!shape->floats || shape->piped);
    if (speakers->origin == SPEAKERS_STATED || plain || shape->channels > most ||
        !masks[shape->channels])
        return *speakers;
    return speakers_of_mask(masks[shape->channels], shape->channels);
}

static struct text wave_format(const struct sound_shape *shape, const struct speakers *speakers)
{
    static const char plain[] = "\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71";
    static const char b_format[] = "\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\x00\x00\x00";
    const bool extensible = speakers->origin == SPEAKERS_STATED;
    const uint64_t codec = shape->floats ? 3 : 1;
    const uint64_t frame_bytes = shape->channels * shape->sample_bytes;
    const uint64_t bits = 8 * (uint64_t)shape->sample_bytes;
    struct text body = {0};
    add_little(&body, extensible ? 0xfffe : codec, 2);
    add_little(&body, shape->channels, 2);
    add_little(&body, shape->rate_hz, 4);
    add_little(&body, shape->rate_hz * frame_bytes, 4);
    add_little(&body, frame_bytes, 2);
    add_little(&body, bits, 2);
    if (extensible) {
        add_little(&body, 22, 2);
        add_little(&body, bits, 2);
        add_little(&body, speakers_mask(speakers), 4);
        add_little(&body, codec, 4);
        text_add_bytes(&body, speakers->ambisonic ? b_format : plain, sizeof plain - 1);
    }
    /* The size of an extension. With floats, sox looks for one even after the extension above. */
    if (shape->floats || (shape->piped && !extensible))
        add_little(&body, 0, 2);
    return body;
}

static struct chunks wave_chunks(const struct sound_shape *shape, const struct framing *framing,
                                 struct metadata *metadata)
{
    const bool w64 = framing == &framings[FRAMING_W64];
    struct chunks chunks = {0};
    /* libsndfile takes the floats of a W64 for integers if it states its loudspeakers. */
    metadata->speakers_kept = !(w64 && shape->floats);
    const struct speakers speakers = metadata->speakers_kept
                                         ? speakers_to_state(shape, framing, &metadata->speakers)
                                         : (struct speakers){0};
    struct text body = wave_format(shape, &speakers);
    add_chunk(&chunks.leading, framing, "fmt ", &body);
    if (w64 || (shape->floats && !shape->piped)) {
        add_little(&body, w64 || shape->frames < UINT32_MAX ? shape->frames : UINT32_MAX,
                   framing->size_bytes);
        add_chunk(&chunks.leading, framing, "fact", &body);
    }
    add_extras(&chunks, framing, metadata);
    text_add(&body, "INFO");
    if (!w64)
        add_tag_chunks(&body, framing, SCHEME_INFO, metadata);
    if (body.length > strlen("INFO"))
        place_chunk(&chunks, framing, "LIST", &body);
    text_free(&body);
    return chunks;
}

/* The size of a whole RIFF or AIFF file, as its header gives it. */
static uint64_t form_bytes(const struct chunks *chunks, uint64_t data_bytes)
{
    return 4 + chunks->leading.length + 8 + data_bytes + data_bytes % 2 + chunks->trailing.length;
}

static struct header riff_header(const struct sound_shape *shape, struct metadata *metadata,
                                 bool rf64)
{
    enum { DS64_BYTES = 28 };
    rf64 = rf64 || (!shape->piped && shape_bytes(shape) + HEADER_ROOM > UINT32_MAX);
    const struct framing *framing = &framings[rf64 ? FRAMING_RF64 : FRAMING_WAV];
    struct chunks chunks = wave_chunks(shape, framing, metadata);
    const uint64_t data_bytes = shape_bytes(shape);
    const uint64_t whole_bytes = form_bytes(&chunks, data_bytes);
    const bool fits = !rf64 && whole_bytes + HEADER_ROOM <= UINT32_MAX;
    rf64 = !fits && !shape->piped; /* on a pipe, the largest size stands for any */
    struct header header = {0};
    if (fits || rf64)
        add_little(&header.trailer, 0, data_bytes % 2);
    move_text(fits || rf64 ? &header.trailer : &chunks.leading, &chunks.trailing);
    struct text *out = &header.bytes;
    begin_chunk(out, framing, rf64 ? "RF64" : "RIFF", fits ? whole_bytes : UINT32_MAX);
    text_add(out, "WAVE");
    if (rf64) {
        begin_chunk(out, framing, "ds64", DS64_BYTES);
        add_little(out, whole_bytes + 8 + DS64_BYTES, 8);
        add_little(out, data_bytes, 8);
        add_little(out, shape->frames, 8);
        add_little(out, 0, 4);
    }
    move_text(out, &chunks.leading);
    begin_chunk(out, framing, "data", fits ? data_bytes : UINT32_MAX);
    return header;
}

struct header header_wav(const struct sound_shape *shape, struct metadata *metadata)
{
    return riff_header(shape, metadata, false);
}

struct header header_rf64(const struct sound_shape *shape, struct metadata *metadata)
{
    return riff_header(shape, metadata, true);
}

/* The samples are not padded, since libsndfile would read that as more of them. */
struct header header_w64(const struct sound_shape *shape, struct metadata *metadata)
{
    const struct framing *framing = &framings[FRAMING_W64];
    struct text chunks = wave_chunks(shape, framing, metadata).leading; /* it has no others */
    struct header header = {0};
    struct text *out = &header.bytes;
    text_add_bytes(out, w64_riff, sizeof w64_riff - 1);
    add_little(out, framing->first + chunks.length + framing->size_bias + shape_bytes(shape), 8);
    add_id(out, framing, framing->form);
    move_text(out, &chunks);
    begin_chunk(out, framing, "data", shape_bytes(shape));
    return header;
}

static void add_apple_layout(struct text *out, const struct sound_shape *shape,
                             const struct framing *framing, struct metadata *metadata)
{
    enum {
        BITMAP = 1 << 16,
        MONO = 100 << 16 | 1,
        STEREO = 101 << 16 | 2,
        B_FORMAT = 107 << 16 | 4
    };
    const struct speakers stated = speakers_to_state(shape, framing, &metadata->speakers);
    const struct speakers *speakers = &stated;
    const uint32_t mask = speakers_mask(speakers);
    const bool b_format = speakers->ambisonic && speakers->channels == 4;
    const bool complete = (size_t)__builtin_popcount(mask) == speakers->channels;
    if (speakers->origin != SPEAKERS_STATED || !(b_format || complete))
        return;
    struct text body = {0};
    const uint32_t ordinary = shape->channels == 1 ? MONO : STEREO;
    const uint32_t tag = b_format ? B_FORMAT : speakers_matter(speakers) ? BITMAP : ordinary;
    add_big(&body, tag, 4);
    add_big(&body, tag == BITMAP ? mask : 0, 4);
    add_big(&body, 0, 4);
    add_chunk(out, framing, framing->family == FAMILY_CAF ? "chan" : "CHAN", &body);
    metadata->speakers_kept = b_format || !speakers->ambisonic;
}

struct header header_aiff(const struct sound_shape *shape, struct metadata *metadata)
{
    const struct framing *framing = &framings[shape->floats ? FRAMING_AIFC : FRAMING_AIFF];
    struct chunks chunks = {0};
    struct text body = {0};
    if (shape->floats) {
        add_big(&body, 0xa2805140, 4); /* the only version of AIFF-C */
        add_chunk(&chunks.leading, framing, "FVER", &body);
    }
    add_big(&body, shape->channels, 2);
    add_big(&body, shape->frames, 4);
    add_big(&body, 8 * (uint64_t)shape->sample_bytes, 2);
    const int shift = __builtin_clzll(shape->rate_hz); /* the rate is an 80-bit float */
    add_big(&body, (uint64_t)(16383 + 63 - shift), 2);
    add_big(&body, (uint64_t)shape->rate_hz << shift, 8);
    if (shape->floats)
        text_add_bytes(&body, "FL32\0\0", 6);
    add_chunk(&chunks.leading, framing, "COMM", &body);
    add_apple_layout(&chunks.leading, shape, framing, metadata);
    add_extras(&chunks, framing, metadata);
    add_tag_chunks(&chunks.leading, framing, SCHEME_AIFF, metadata);
    const uint64_t data_bytes = framing->data_lead + shape_bytes(shape);
    const uint64_t whole_bytes = form_bytes(&chunks, data_bytes);
    struct header header = {.too_long = whole_bytes > UINT32_MAX};
    add_little(&header.trailer, 0, data_bytes % 2);
    move_text(&header.trailer, &chunks.trailing);
    begin_chunk(&header.bytes, framing, framing->magic, whole_bytes);
    text_add(&header.bytes, framing->form);
    move_text(&header.bytes, &chunks.leading);
    begin_chunk(&header.bytes, framing, framing->data_id, data_bytes);
    add_big(&header.bytes, 0, framing->data_lead);
    return header;
}

static void add_caf_info(struct chunks *chunks, struct metadata *metadata)
{
    struct text body = {0};
    struct text value = {0};
    uint64_t count = 0;
    add_big(&body, count, 4);
    for (size_t i = 0; i < metadata->tag_count; i++) {
        const struct tag *tag = &metadata->tags[i];
        if (tag->kept || !metadata_join_tag(metadata, tag, &value))
            continue;
        const char *name = tag->common ? tag->common->names[SCHEME_CAF] : tag->name;
        text_add_bytes(&body, name, strlen(name) + 1);
        text_add_bytes(&body, value.data, value.length + 1);
        number_to_bytes(++count, body.data, 4, BIG_END);
        metadata_keep_tag(metadata, tag);
    }
    if (count > 0)
        place_chunk(chunks, &framings[FRAMING_CAF], "info", &body);
    text_free(&body);
    text_free(&value);
}

struct header header_caf(const struct sound_shape *shape, struct metadata *metadata)
{
    const struct framing *framing = &framings[FRAMING_CAF];
    const union {
        double hz;
        uint64_t bits;
    } rate = {shape->rate_hz};
    struct header header = {0};
    struct text *out = &header.bytes;
    text_add_bytes(out, "caff\0\1\0\0", framing->first);
    struct text body = {0};
    add_big(&body, rate.bits, 8);
    text_add(&body, "lpcm");
    add_big(&body, shape->floats, 4);
    add_big(&body, shape->channels * shape->sample_bytes, 4);
    add_big(&body, 1, 4); /* frames in a packet */
    add_big(&body, shape->channels, 4);
    add_big(&body, 8 * (uint64_t)shape->sample_bytes, 4);
    add_chunk(out, framing, "desc", &body);
    add_apple_layout(out, shape, framing, metadata);
    struct chunks chunks = {0};
    add_extras(&chunks, framing, metadata);
    add_caf_info(&chunks, metadata);
    move_text(out, &chunks.leading);
    header.trailer = chunks.trailing;
    begin_chunk(out, framing, framing->data_id, framing->data_lead + shape_bytes(shape));
    add_big(out, 0, framing->data_lead);
    return header;
}

struct header header_au(const struct sound_shape *shape, UNUSED struct metadata *metadata)
{
    enum { HEADER_BYTES = 32, FLOAT = 6 };
    struct header header = {.too_long = shape_bytes(shape) + HEADER_ROOM > UINT32_MAX};
    struct text *out = &header.bytes;
    text_add(out, ".snd");
    add_big(out, HEADER_BYTES, 4);
    add_big(out, shape_bytes(shape), 4);
    add_big(out, shape->floats ? FLOAT : shape->sample_bytes + 1, 4);
    add_big(out, shape->rate_hz, 4);
    add_big(out, shape->channels, 4);
    add_big(out, 0, 8); /* an empty annotation */
    return header;
}

static void add_flac_block(struct text *out, unsigned type, struct text *body)
{
    add_big(out, type, 1);
    add_big(out, body->length, 3);
    move_text(out, body);
}

static bool add_comment(struct text *entries, const char *name, const char *value)
{
    const size_t length = strlen(name) + 1 + strlen(value);
    for (const char *at = name; *at; at++) {
        if (*at < ' ' || *at > '}' || *at == '=')
            return false;
    }
    if (entries->length + length + HEADER_ROOM > LARGEST_FLAC_BLOCK)
        return false;
    add_little(entries, length, 4);
    text_printf(entries, "%s=%s", name, value);
    return true;
}

struct text header_flac_blocks(struct metadata *metadata)
{
    enum { COMMENTS = 4 };
    const struct speakers *speakers = &metadata->speakers;
    const struct speakers usual = speakers_usual(speakers->channels);
    const uint32_t mask = speakers_mask(speakers);
    struct text entries = {0};
    uint64_t count = 0;
    metadata->speakers_kept =
        !speakers->ambisonic && (size_t)__builtin_popcount(mask) == speakers->channels;
    if (metadata->speakers_kept && mask != speakers_mask(&usual)) {
        char value[16];
        snprintf(value, sizeof value, "0x%04X", mask);
        count += add_comment(&entries, "WAVEFORMATEXTENSIBLE_CHANNEL_MASK", value);
    }
    for (size_t i = 0; i < metadata->tag_count; i++) {
        struct tag *tag = &metadata->tags[i];
        tag->kept = add_comment(&entries, tag->name, tag->value.data);
        count += tag->kept;
    }
    struct text blocks = {0};
    if (count > 0) {
        struct text body = {0};
        add_little(&body, strlen("hiss"), 4);
        text_add(&body, "hiss");
        add_little(&body, count, 4);
        move_text(&body, &entries);
        add_flac_block(&blocks, COMMENTS, &body);
    }
    for (size_t i = 0; i < metadata->extra_count; i++) {
        struct extra *extra = &metadata->extras[i];
        extra->kept = extra->family == FAMILY_FLAC;
        if (extra->kept)
            add_flac_block(&blocks, (unsigned)extra->id[0], &extra->body);
    }
    return blocks;
}
