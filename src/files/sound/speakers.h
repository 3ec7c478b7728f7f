/* The loudspeaker of each channel, and the orders in which types of file keep them. */
#pragma once

#include "base/text.h"
#include "design/spec.h"

#include <stdint.h>

enum speaker_origin {
    SPEAKERS_NONE,   /* the channels are no loudspeakers' */
    SPEAKERS_USUAL,  /* the file does not say, so a player would assume these */
    SPEAKERS_STATED, /* by the file or its type */
};

struct speakers {
    enum speaker_origin origin;
    bool ambisonic; /* B-format */
    size_t channels;
    uint32_t bits[MAX_CHANNELS]; /* each channel's bit in WAV's channel mask, or 0 */
};

/* FLAC's order, which is also what players make of a WAV with no mask. */
struct speakers speakers_usual(size_t channels);
struct speakers speakers_of_vorbis(size_t channels);
struct speakers speakers_of_mask(uint32_t mask, size_t channels);

/* From the body of the channel layout chunk of CAF or AIFF. False if it has no equal in WAV. */
bool speakers_of_apple(struct speakers *speakers, const struct text *chunk, size_t channels);

uint32_t speakers_mask(const struct speakers *speakers);

/* Whether they say more than the number of channels would, as mono and stereo do not. */
bool speakers_matter(const struct speakers *speakers);

/*
 * Fills `order` with the channel for each place in `wanted`, so that as many as can keep their
 * loudspeaker. True if all do. A lone pair of surrounds is the same pair at the side or the back.
 */
bool speakers_arrange(const struct speakers *speakers, const struct speakers *wanted,
                      size_t *order);

/* Adds names such as "FL FR LFE". */
void speakers_print(const struct speakers *speakers, struct text *out);
