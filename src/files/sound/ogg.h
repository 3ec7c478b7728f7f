/* Checks the pages of an Ogg file. libsndfile passes over damage, and reads only one stream. */
#pragma once

#include "base/text.h"
#include "files/sound/view.h"

/* The first two packets of a Vorbis or Opus stream. */
struct ogg_headers {
    struct text identity;
    struct text comments;
};

/* False unless the file holds one whole stream of Vorbis or Opus. The caller frees the headers. */
bool ogg_check(const struct view *view, struct ogg_headers *headers, bool *ended,
               struct error *error);
