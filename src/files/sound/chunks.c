#include "files/sound/chunks.h"

#include <string.h>

// clang-format off
const struct framing framings[FRAMING_COUNT] = {
    [FRAMING_WAV]  = {"WAV",  "RIFF", "WAVE", FAMILY_WAVE, LITTLE_END, 12,  4, 4,  0, 2, "data", 0},
    [FRAMING_RIFX] = {"WAV",  "RIFX", "WAVE", FAMILY_WAVE, BIG_END,    12,  4, 4,  0, 2, "data", 0},
    [FRAMING_RF64] = {"RF64", "RF64", "WAVE", FAMILY_WAVE, LITTLE_END, 12,  4, 4,  0, 2, "data", 0},
    [FRAMING_W64]  = {"W64",  "riff", "wave", FAMILY_WAVE, LITTLE_END, 40, 16, 8, 24, 8, "data", 0},
    [FRAMING_AIFF] = {"AIFF", "FORM", "AIFF", FAMILY_AIFF, BIG_END,    12,  4, 4,  0, 2, "SSND", 8},
    [FRAMING_AIFC] = {"AIFF", "FORM", "AIFC", FAMILY_AIFF, BIG_END,    12,  4, 4,  0, 2, "SSND", 8},
    [FRAMING_8SVX] = {"IFF",  "FORM", "8SVX", FAMILY_AIFF, BIG_END,    12,  4, 4,  0, 2, "BODY", 0},
    [FRAMING_16SV] = {"IFF",  "FORM", "16SV", FAMILY_AIFF, BIG_END,    12,  4, 4,  0, 2, "BODY", 0},
    [FRAMING_CAF]  = {"CAF",  "caff", "",     FAMILY_CAF,  BIG_END,     8,  4, 8,  0, 1, "data", 4},
};
// clang-format on

const struct framing *framing_find(const struct view *view)
{
    for (const struct framing *one = framings; one < framings + FRAMING_COUNT; one++) {
        if (view_has(view, 0, one->magic) &&
            view_has(view, one->id_bytes + one->size_bytes, one->form))
            return one;
    }
    return NULL;
}

bool chunk_read(const struct view *view, const struct framing *framing, uint64_t at,
                struct chunk *chunk)
{
    char header[24];
    const unsigned header_bytes = framing->id_bytes + framing->size_bytes;
    if (view_read(view, at, header, header_bytes) < header_bytes)
        return false;
    const uint64_t size =
        number_from_bytes(header + framing->id_bytes, framing->size_bytes, framing->order);
    struct chunk found = {.at = at + header_bytes,
                          .size = size > framing->size_bias ? size - framing->size_bias : 0};
    memcpy(found.id, header, 4);
    bool named = true;
    for (size_t i = 0; i < 4; i++)
        named = named && header[i] >= ' ' && header[i] <= '~';
    if (!named) { /* only W64 has ids that are no words */
        if (framing->id_bytes == 4 || found.size == 0 || !chunk_is_whole(view, &found))
            return false;
        strcpy(found.id, "GUID");
    }
    *chunk = found;
    return true;
}

bool chunk_next(const struct view *view, const struct framing *framing, struct chunk *chunk)
{
    if (chunk->at == 0)
        return chunk_read(view, framing, framing->first, chunk);
    if (!chunk_is_whole(view, chunk))
        return false;
    const uint64_t end = chunk->at + chunk->size;
    const uint64_t padded = end + -end % framing->alignment;
    /* Some programs leave the padding out. */
    struct chunk next;
    const bool found = chunk_read(view, framing, padded, &next);
    if (!found || !chunk_is_whole(view, &next)) {
        if (padded != end && chunk_read(view, framing, end, chunk) &&
            (!found || chunk_is_whole(view, chunk)))
            return true;
    }
    if (found)
        *chunk = next;
    return found;
}

bool chunk_find(const struct view *view, const struct framing *framing, const char *id,
                struct chunk *chunk)
{
    *chunk = (struct chunk){0};
    while (chunk_next(view, framing, chunk)) {
        if (strcmp(chunk->id, id) == 0)
            return true;
    }
    return false;
}
