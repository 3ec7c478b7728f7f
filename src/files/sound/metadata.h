/* What a sound file holds beside its samples. A writer marks what it has kept. */
#pragma once

#include "files/sound/chunks.h"
#include "files/sound/speakers.h"

enum tag_scheme { SCHEME_VORBIS, SCHEME_INFO, SCHEME_AIFF, SCHEME_CAF, SCHEME_ID3, SCHEME_COUNT };

/* The tags that several types have. A name is NULL where a type lacks the tag. */
struct common_tag {
    const char *names[SCHEME_COUNT];
    int sndfile_string;
};

struct tag {
    const struct common_tag *common; /* or NULL */
    char *name;
    struct text value; /* UTF-8 */
    bool kept;
};

/* A chunk, or a block of FLAC, that can be copied as it is into a file of its own family. */
struct extra {
    enum family family;
    char id[5];
    const char *label; /* a constant for the user, or NULL to give the id */
    struct text body;
    bool holds_tags; /* which are also in the list of tags */
    bool kept;
};

/* Zeroed, it is empty. */
struct metadata {
    struct speakers speakers;
    bool speakers_kept;
    enum family tag_family; /* whose extras hold all of the tags */
    struct tag *tags;
    size_t tag_count;
    struct extra *extras;
    size_t extra_count;
    struct text losses; /* further things that were not kept, for metadata_warn */
};

/* Text that is not UTF-8 is taken for Latin-1. The value ends at `length` or a zero. */
void metadata_add_tag(struct metadata *metadata, enum tag_scheme scheme, const char *name,
                      const char *value, size_t length);

/* The pointer lasts until the next is added. */
struct extra *metadata_add_extra(struct metadata *metadata, enum family family, const char *id,
                                 const char *label);

/*
 * For a type with one value to a name: joins the values of the tags that are named like this one.
 * False unless it is the first of them.
 */
bool metadata_join_tag(const struct metadata *metadata, const struct tag *tag, struct text *value);
void metadata_keep_tag(struct metadata *metadata, const struct tag *tag);

void metadata_lose(struct metadata *metadata, const char *format, ...) PRINTF_LIKE(2, 3);

/* Puts the loudspeakers in the order in which the channels are written. */
void metadata_reorder(struct metadata *metadata, const size_t *order);

/* Prints a warning that lists all that was not kept, if anything. */
void metadata_warn(struct metadata *metadata, const char *output_name);
void metadata_free(struct metadata *metadata);
