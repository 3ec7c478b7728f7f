#include "files/sound/speakers.h"

#include "base/memory.h"
#include "files/sound/view.h"

#include <string.h>

/* In the order of WAV's channel mask. */
static const char *const names[] = {"FL", "FR", "FC", "LFE", "BL",  "BR",  "FLC", "FRC", "BC",
                                    "SL", "SR", "TC", "TFL", "TFC", "TFR", "TBL", "TBC", "TBR"};

enum {
    FL = 1 << 0,
    FR = 1 << 1,
    FC = 1 << 2,
    LFE = 1 << 3,
    BL = 1 << 4,
    BR = 1 << 5,
    FLC = 1 << 6,
    FRC = 1 << 7,
    BC = 1 << 8,
    SL = 1 << 9,
    SR = 1 << 10,
    BACK_TO_SIDE = 5, /* a shift */
    LISTED_CHANNELS = 8,
};

static const uint32_t flac_orders[][LISTED_CHANNELS] = {
    {FC},
    {FL, FR},
    {FL, FR, FC},
    {FL, FR, BL, BR},
    {FL, FR, FC, SL, SR},
    {FL, FR, FC, LFE, SL, SR},
    {FL, FR, FC, LFE, BC, SL, SR},
    {FL, FR, FC, LFE, BL, BR, SL, SR},
};

static const uint32_t vorbis_orders[][LISTED_CHANNELS] = {
    {FC},
    {FL, FR},
    {FL, FC, FR},
    {FL, FR, BL, BR},
    {FL, FC, FR, BL, BR},
    {FL, FC, FR, BL, BR, LFE},
    {FL, FC, FR, SL, SR, BC, LFE},
    {FL, FC, FR, SL, SR, BL, BR, LFE},
};

/* Core Audio's layouts, by the upper half of their tag. */
static const struct apple_layout {
    unsigned tag;
    uint32_t bits[LISTED_CHANNELS];
} apple_layouts[] = {
    {100, {FC}},
    {101, {FL, FR}},
    {102, {FL, FR}},
    {108, {FL, FR, BL, BR}},
    {109, {FL, FR, BL, BR, FC}},
    {110, {FL, FR, BL, BR, FC, BC}},
    {111, {FL, FR, BL, BR, FC, BC, SL, SR}},
    {113, {FL, FR, FC}},
    {114, {FC, FL, FR}},
    {115, {FL, FR, FC, BC}},
    {116, {FC, FL, FR, BC}},
    {117, {FL, FR, FC, BL, BR}},
    {118, {FL, FR, BL, BR, FC}},
    {119, {FL, FC, FR, BL, BR}},
    {120, {FC, FL, FR, BL, BR}},
    {121, {FL, FR, FC, LFE, BL, BR}},
    {122, {FL, FR, BL, BR, FC, LFE}},
    {123, {FL, FC, FR, BL, BR, LFE}},
    {124, {FC, FL, FR, BL, BR, LFE}},
    {125, {FL, FR, FC, LFE, SL, SR, BC}},
    {126, {FL, FR, FC, LFE, BL, BR, FLC, FRC}},
    {127, {FC, FLC, FRC, FL, FR, BL, BR, LFE}},
    {128, {FL, FR, FC, LFE, SL, SR, BL, BR}},
    {129, {FL, FR, BL, BR, FC, LFE, FLC, FRC}},
    {131, {FL, FR, BC}},
    {132, {FL, FR, BL, BR}},
    {133, {FL, FR, LFE}},
    {134, {FL, FR, LFE, BC}},
    {135, {FL, FR, LFE, BL, BR}},
    {136, {FL, FR, FC, LFE}},
    {137, {FL, FR, FC, LFE, BC}},
    {138, {FL, FR, BL, BR, LFE}},
    {139, {FL, FR, BL, BR, FC, BC}},
    {140, {FL, FR, SL, SR, FC, BL, BR}},
    {141, {FC, FL, FR, BL, BR, BC}},
    {142, {FC, FL, FR, SL, SR, BC, LFE}},
    {143, {FC, FL, FR, SL, SR, BL, BR}},
    {144, {FC, FL, FR, SL, SR, BL, BR, BC}},
};

enum {
    APPLE_DESCRIPTIONS = 0,
    APPLE_BITMAP = 1,
    APPLE_B_FORMAT = 107,
    APPLE_DISCRETE = 147,
    APPLE_UNKNOWN = 0xffff,
    APPLE_REAR_LEFT = 33, /* a label, as is the next number for the right */
};

static struct speakers from_list(const uint32_t *bits, size_t channels)
{
    struct speakers speakers = {SPEAKERS_STATED, .channels = channels};
    memcpy(speakers.bits, bits, size_min(channels, LISTED_CHANNELS) * sizeof *bits);
    return speakers;
}

struct speakers speakers_usual(size_t channels)
{
    return channels > 0 && channels <= LISTED_CHANNELS
               ? from_list(flac_orders[channels - 1], channels)
               : (struct speakers){.channels = channels};
}

struct speakers speakers_of_vorbis(size_t channels)
{
    return channels > 0 && channels <= LISTED_CHANNELS
               ? from_list(vorbis_orders[channels - 1], channels)
               : (struct speakers){.channels = channels};
}

struct speakers speakers_of_mask(uint32_t mask, size_t channels)
{
    struct speakers speakers = {SPEAKERS_STATED, .channels = channels};
    for (size_t c = 0; c < channels; c++, mask &= mask - 1)
        speakers.bits[c] = mask & -mask;
    return speakers;
}

static uint32_t word_at(const struct text *chunk, size_t index)
{
    return 4 * index + 4 <= chunk->length
               ? (uint32_t)number_from_bytes(chunk->data + 4 * index, 4, BIG_END)
               : 0;
}

/* Labels count the mask's bits from 1. Rear surrounds put the plain ones at the side. */
static bool from_descriptions(struct speakers *speakers, const struct text *chunk, size_t channels)
{
    enum { FIRST_WORD = 3, DESCRIPTION_WORDS = 5 };
    struct speakers found = {SPEAKERS_STATED, .channels = channels};
    bool has_rears = false;
    for (size_t c = 0; c < channels; c++)
        has_rears =
            has_rears || word_at(chunk, FIRST_WORD + c * DESCRIPTION_WORDS) == APPLE_REAR_LEFT;
    for (size_t c = 0; c < channels; c++) {
        const uint32_t label = word_at(chunk, FIRST_WORD + c * DESCRIPTION_WORDS);
        uint32_t bit = label >= 1 && label <= COUNT(names) ? 1U << (label - 1) : 0;
        if (has_rears && (bit & (BL | BR)))
            bit <<= BACK_TO_SIDE;
        if (label == APPLE_REAR_LEFT || label == APPLE_REAR_LEFT + 1)
            bit = label == APPLE_REAR_LEFT ? BL : BR;
        if (!bit || (bit & speakers_mask(&found)))
            return false;
        found.bits[c] = bit;
    }
    *speakers = found;
    return true;
}

bool speakers_of_apple(struct speakers *speakers, const struct text *chunk, size_t channels)
{
    const uint32_t tag = word_at(chunk, 0) >> 16;
    *speakers = (struct speakers){.channels = channels};
    if (tag == APPLE_DESCRIPTIONS)
        return from_descriptions(speakers, chunk, channels);
    if (tag == APPLE_BITMAP)
        *speakers = speakers_of_mask(word_at(chunk, 1), channels);
    if (tag == APPLE_B_FORMAT)
        *speakers = (struct speakers){SPEAKERS_STATED, true, .channels = channels};
    for (size_t i = 0; i < COUNT(apple_layouts); i++) {
        if (word_at(chunk, 0) == (apple_layouts[i].tag << 16 | channels))
            *speakers = from_list(apple_layouts[i].bits, channels);
    }
    return speakers->origin != SPEAKERS_NONE || tag == APPLE_DISCRETE || tag == APPLE_UNKNOWN;
}

uint32_t speakers_mask(const struct speakers *speakers)
{
    uint32_t mask = 0;
    for (size_t c = 0; c < speakers->channels; c++)
        mask |= speakers->bits[c];
    return mask;
}

bool speakers_matter(const struct speakers *speakers)
{
    const uint32_t mask = speakers_mask(speakers);
    const uint32_t plain = speakers->channels == 1 ? FC : speakers->channels == 2 ? FL | FR : 0;
    return speakers->origin == SPEAKERS_STATED && (speakers->ambisonic || (mask && mask != plain));
}

/* A bit as it compares between two layouts, of which neither has both pairs of surrounds. */
static uint32_t fold_surrounds(uint32_t bit)
{
    return bit & (SL | SR) ? bit >> BACK_TO_SIDE : bit;
}

static bool has_both_pairs(const struct speakers *speakers)
{
    const uint32_t mask = speakers_mask(speakers);
    return (mask & (BL | BR)) && (mask & (SL | SR));
}

bool speakers_arrange(const struct speakers *speakers, const struct speakers *wanted, size_t *order)
{
    const size_t channels = speakers->channels;
    const bool fold = !has_both_pairs(speakers) && !has_both_pairs(wanted);
    bool placed[MAX_CHANNELS] = {false};
    for (size_t place = 0; place < channels; place++) {
        const uint32_t bit = wanted->bits[place];
        order[place] = channels;
        for (size_t c = 0; bit && c < channels && order[place] == channels; c++) {
            const uint32_t own = speakers->bits[c];
            if (!placed[c] && (fold ? fold_surrounds(own) == fold_surrounds(bit) : own == bit)) {
                order[place] = c;
                placed[c] = true;
            }
        }
    }
    bool all_kept = true;
    for (size_t place = 0, c = 0; place < channels; place++) {
        if (order[place] < channels)
            continue;
        while (placed[c])
            c++;
        all_kept = all_kept && !speakers->bits[c];
        order[place] = c++;
    }
    return all_kept;
}

void speakers_print(const struct speakers *speakers, struct text *out)
{
    for (size_t place = 0; place < speakers->channels; place++) {
        const uint32_t bit = speakers->bits[place];
        const size_t index = bit ? (size_t)__builtin_ctz(bit) : COUNT(names);
        text_printf(out, "%s%s", place ? " " : "", index < COUNT(names) ? names[index] : "-");
    }
}
