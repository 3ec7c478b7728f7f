/* Walks the chunks of WAV, RF64, W64, AIFF, IFF and CAF, which differ only in their framing. */
#pragma once

#include "files/sound/view.h"

/* Types of one family give the same meaning to a chunk. */
enum family { FAMILY_NONE, FAMILY_WAVE, FAMILY_AIFF, FAMILY_CAF, FAMILY_FLAC };

enum framing_kind {
    FRAMING_WAV,
    FRAMING_RIFX,
    FRAMING_RF64,
    FRAMING_W64,
    FRAMING_AIFF,
    FRAMING_AIFC,
    FRAMING_8SVX,
    FRAMING_16SV,
    FRAMING_CAF,
    FRAMING_COUNT,
};

struct framing {
    const char *name;
    const char *magic; /* at the start of the file */
    const char *form;  /* after the size of the whole; "" where there is no such size */
    enum family family;
    enum byte_order order;
    unsigned first; /* where the chunks begin */
    unsigned id_bytes;
    unsigned size_bytes;
    unsigned size_bias; /* what a size counts beyond the chunk's body */
    unsigned alignment;
    const char *data_id;
    unsigned data_lead; /* the bytes before the samples in their chunk */
};

extern const struct framing framings[FRAMING_COUNT];

struct chunk {
    char id[5];
    uint64_t at; /* of its body */
    uint64_t size;
};

/* NULL if the file is of no such type. */
const struct framing *framing_find(const struct view *view);

/* False if no chunk starts at `at`. Its size is as it says, and may pass the end of the file. */
bool chunk_read(const struct view *view, const struct framing *framing, uint64_t at,
                struct chunk *chunk);

/* Moves on to the next chunk, or from a zeroed one to the first. */
bool chunk_next(const struct view *view, const struct framing *framing, struct chunk *chunk);

/* The first chunk of this id. */
bool chunk_find(const struct view *view, const struct framing *framing, const char *id,
                struct chunk *chunk);

static inline bool chunk_is_whole(const struct view *view, const struct chunk *chunk)
{
    return chunk->size <= view->length - chunk->at;
}
