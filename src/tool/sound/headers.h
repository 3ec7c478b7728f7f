/*
 * The headers of uncompressed sound files. The length is known beforehand, so they can go to a
 * pipe. libsndfile's cannot, cannot carry all of the metadata, and draw warnings from sox.
 */
#pragma once

#include "files/sound/metadata.h"

struct sound_shape {
    unsigned rate_hz;
    size_t channels;
    uint64_t frames;
    unsigned sample_bytes; /* 0 if they are compressed */
    bool floats;
    bool piped;
};

struct header {
    struct text bytes;
    struct text trailer; /* follows the samples: padding, and metadata too large to precede them */
    bool too_long;       /* for the type */
};

/* Each marks the metadata that it keeps. The channels must be in the order of WAV's mask. */
typedef struct header header_maker(const struct sound_shape *shape, struct metadata *metadata);
header_maker header_wav, header_rf64, header_w64, header_aiff, header_caf, header_au;

/* FLAC's blocks of metadata, to go between its first and its last. May be empty. */
struct text header_flac_blocks(struct metadata *metadata);

static inline uint64_t shape_bytes(const struct sound_shape *shape)
{
    return shape->frames * shape->channels * shape->sample_bytes;
}
