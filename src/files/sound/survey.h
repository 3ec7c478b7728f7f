/*
 * Finds out what a sound file is, and whether it is whole, before it is decoded. libsndfile cannot
 * be asked: it reads a short file, or the first part of an unfinished one, as if that were all.
 */
#pragma once

#include "files/sound/chunks.h"
#include "files/sound/ogg.h"

enum sound_kind { SOUND_OTHER, SOUND_CHUNKED, SOUND_OGG, SOUND_FLAC, SOUND_MPEG };

struct survey {
    enum sound_kind kind;
    struct view view; /* for the decoder, with the header mended */
    bool has_id3;     /* tags around the file that the view leaves out */
    /* With SOUND_CHUNKED, and for MPEG in WAV: */
    const struct framing *framing;
    struct view chunks; /* all of the file */
    struct chunk data;  /* with its true size */
    /* Only where the header's field is too small for their length: the samples alone. */
    struct view overlong;
    struct ogg_headers ogg;
};

/* Errors and warnings do not name the file. Call survey_free whatever the result. */
bool survey_take(struct survey *survey, int fd, struct text *warnings, struct error *error);
void survey_free(struct survey *survey);

/* Like chunk_next, but it gets past samples whose size was wrong. */
bool survey_next_chunk(const struct survey *survey, struct chunk *chunk);
bool survey_find_chunk(const struct survey *survey, const char *id, struct chunk *chunk);

/* Sets the error for a file that libsndfile would not open, and yields false. */
bool survey_explain(const struct survey *survey, const char *complaint, struct error *error);
