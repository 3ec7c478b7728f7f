#include "files/sound/metadata.h"

#include "base/memory.h"
#include "base/utf8.h"
#include "files/warnings.h"

#include <sndfile.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_TAGS = 1024 };

static const struct common_tag common_tags[] = {
    {{"TITLE", "INAM", "NAME", "title", "TIT2"}, SF_STR_TITLE},
    {{"ARTIST", "IART", "AUTH", "artist", "TPE1"}, SF_STR_ARTIST},
    {{"ALBUM", "IPRD", NULL, "album", "TALB"}, SF_STR_ALBUM},
    {{"COMMENT", "ICMT", "ANNO", "comment", "COMM"}, SF_STR_COMMENT},
    {{"DESCRIPTION", "ICMT", "ANNO", "comments", NULL}, SF_STR_COMMENT},
    {{"COPYRIGHT", "ICOP", "(c) ", "copyright", "TCOP"}, SF_STR_COPYRIGHT},
    {{"DATE", "ICRD", NULL, "date", "TDRC"}, SF_STR_DATE},
    {{"YEAR", "ICRD", NULL, "year", "TYER"}, SF_STR_DATE},
    {{"GENRE", "IGNR", NULL, "genre", "TCON"}, SF_STR_GENRE},
    {{"TRACKNUMBER", "ITRK", NULL, "tracknumber", "TRCK"}, SF_STR_TRACKNUMBER},
    {{"TRACKNUMBER", "IPRT", NULL, "track", NULL}, SF_STR_TRACKNUMBER},
    {{"LICENSE", NULL, NULL, "license", NULL}, SF_STR_LICENSE},
    {{"ENCODER", "ISFT", NULL, "encoder", "TSSE"}, SF_STR_SOFTWARE},
    {{"SOFTWARE", "ISFT", NULL, "software", NULL}, SF_STR_SOFTWARE},
};

static const struct common_tag *find_common(enum tag_scheme scheme, const char *name)
{
    for (const struct common_tag *one = common_tags; one < common_tags + COUNT(common_tags);
         one++) {
        if (one->names[scheme] && strcasecmp(one->names[scheme], name) == 0)
            return one;
    }
    return NULL;
}

static void latin1_to_utf8(struct text *text)
{
    struct text wide = {0};
    for (size_t i = 0; i < text->length; i++) {
        const unsigned char byte = (unsigned char)text->data[i];
        if (byte < 0x80)
            text_printf(&wide, "%c", byte);
        else
            text_printf(&wide, "%c%c", 0xc0 | byte >> 6, 0x80 | (byte & 0x3f));
    }
    text_free(text);
    *text = wide;
}

void metadata_add_tag(struct metadata *metadata, enum tag_scheme scheme, const char *name,
                      const char *value, size_t length)
{
    if (!*name || length == 0 || !*value)
        return;
    if (strncasecmp(name, "REPLAYGAIN_", 11) == 0 || strncasecmp(name, "R128_", 5) == 0) {
        metadata_lose(metadata, "the tag %s, which is no longer true", name);
        return;
    }
    if (metadata->tag_count == MOST_TAGS) {
        metadata_lose(metadata, "the tag %s", name);
        return;
    }
    struct tag tag = {.common = find_common(scheme, name)};
    tag.name = string_copy(tag.common ? tag.common->names[SCHEME_VORBIS] : name);
    text_add_bytes(&tag.value, value, strnlen(value, length));
    if (!utf8_is_valid(tag.value.data))
        latin1_to_utf8(&tag.value);
    metadata->tags = memory_resize(metadata->tags, metadata->tag_count + 1, sizeof tag);
    metadata->tags[metadata->tag_count++] = tag;
}

struct extra *metadata_add_extra(struct metadata *metadata, enum family family, const char *id,
                                 const char *label)
{
    metadata->extras =
        memory_resize(metadata->extras, metadata->extra_count + 1, sizeof *metadata->extras);
    struct extra *extra = &metadata->extras[metadata->extra_count++];
    *extra = (struct extra){family, .label = label};
    snprintf(extra->id, sizeof extra->id, "%s", id);
    return extra;
}

static bool are_alike(const struct tag *a, const struct tag *b)
{
    return a->common && b->common ? a->common->sndfile_string == b->common->sndfile_string
                                  : strcasecmp(a->name, b->name) == 0;
}

bool metadata_join_tag(const struct metadata *metadata, const struct tag *tag, struct text *value)
{
    text_truncate(value, 0);
    for (const struct tag *other = metadata->tags; other < metadata->tags + metadata->tag_count;
         other++) {
        if (!are_alike(tag, other))
            continue;
        if (other < tag)
            return false;
        text_printf(value, "%s%s", other == tag ? "" : "; ", other->value.data);
    }
    return true;
}

void metadata_keep_tag(struct metadata *metadata, const struct tag *tag)
{
    for (size_t i = 0; i < metadata->tag_count; i++)
        metadata->tags[i].kept = metadata->tags[i].kept || are_alike(tag, &metadata->tags[i]);
}

void metadata_lose(struct metadata *metadata, const char *format, ...)
{
    char what[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);
    if (metadata->losses.length < ERROR_MESSAGE_SIZE)
        text_printf(&metadata->losses, "%s%s", metadata->losses.length ? "; " : "", what);
}

void metadata_reorder(struct metadata *metadata, const size_t *order)
{
    const struct speakers before = metadata->speakers;
    for (size_t place = 0; place < before.channels; place++)
        metadata->speakers.bits[place] = before.bits[order[place]];
}

static void lose_speakers(struct metadata *metadata)
{
    struct text names = {0};
    speakers_print(&metadata->speakers, &names);
    if (metadata->speakers.ambisonic)
        metadata_lose(metadata, "the mark of Ambisonic B-format");
    else
        metadata_lose(metadata, "the loudspeakers of its channels, which are %s in this order",
                      names.data);
    text_free(&names);
}

void metadata_warn(struct metadata *metadata, const char *output_name)
{
    if (!metadata->speakers_kept && speakers_matter(&metadata->speakers))
        lose_speakers(metadata);
    for (size_t i = 0; i < metadata->extra_count; i++) {
        const struct extra *extra = &metadata->extras[i];
        if (extra->kept || extra->holds_tags)
            continue;
        if (extra->label)
            metadata_lose(metadata, "%s", extra->label);
        else
            metadata_lose(metadata, "the chunk \"%s\"", extra->id);
    }
    struct text names = {0};
    for (size_t i = 0; i < metadata->tag_count; i++) {
        const struct tag *tag = &metadata->tags[i];
        /* The name of the last encoder is no loss. */
        if (!tag->kept && !(tag->common && tag->common->sndfile_string == SF_STR_SOFTWARE))
            text_printf(&names, "%s%s", names.length ? ", " : "", tag->name);
    }
    if (names.length > 0)
        metadata_lose(metadata, "the tags %s", names.data);
    struct text warning = {0};
    if (metadata->losses.length > 0)
        warnings_add(&warning, "%s does not keep %s", output_name, metadata->losses.data);
    warnings_print(&warning);
    text_free(&warning);
    text_free(&names);
}

void metadata_free(struct metadata *metadata)
{
    for (size_t i = 0; i < metadata->tag_count; i++) {
        free(metadata->tags[i].name);
        text_free(&metadata->tags[i].value);
    }
    for (size_t i = 0; i < metadata->extra_count; i++)
        text_free(&metadata->extras[i].body);
    free(metadata->tags);
    free(metadata->extras);
    text_free(&metadata->losses);
}
