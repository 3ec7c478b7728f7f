/* The types of sound file that hiss writes, and what each can hold. */
#pragma once

#include "tool/job.h"
#include "tool/sound/headers.h"

struct sound_type {
    int format;            /* libsndfile's container and encoding */
    header_maker *header;  /* NULL if libsndfile writes it */
    enum byte_order order; /* of the samples after that header */
};

/* Also sets the shape's `sample_bytes` and `floats`. `name` is the output's. */
bool sound_type_choose(struct sound_type *type, struct sound_shape *shape, const char *extension,
                       enum sample_format format, const char *name, struct error *error);
