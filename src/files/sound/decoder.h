/* A decoder gives the samples of a surveyed file once, from the start. Errors do not name it. */
#pragma once

#include "files/sound/metadata.h"
#include "files/sound/survey.h"

/* The first member of each kind of decoder. */
struct decoder {
    double rate_hz;
    size_t channels;
    uint64_t frames;        /* as the header promises; 0 if it does not say */
    bool must_count;        /* there may be more than that */
    uint64_t skipped_bytes; /* that were found between the samples so far */
    bool ends_early;        /* the end was reached within a frame of the encoding */
    /* Gives interleaved frames, and sets `frames` to their count, which is short at the end. */
    bool (*read)(struct decoder *decoder, float *samples, size_t *frames, struct error *error);
    void (*close)(struct decoder *decoder);
    /* Adds the tags that only the decoder can read. May be NULL. */
    void (*describe)(struct decoder *decoder, struct metadata *metadata);
};

/* NULL on failure. `unknown` is set if the file is not of any type that libsndfile knows. */
struct decoder *decoder_open_sndfile(const struct survey *survey, bool *unknown,
                                     struct error *error);
struct decoder *decoder_open_mpeg(const struct survey *survey, struct error *error);
