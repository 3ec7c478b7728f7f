/* A sink writes samples to an output, as a sound file or as text columns. */
#pragma once

#include "files/sound/metadata.h"
#include "files/source.h"
#include "tool/job.h"
#include "tool/output.h"

/* The first member of each kind of sink. */
struct sink {
    source_consumer *write; /* its context is the sink */
    /* Frees the sink. With `complete`, finishes the file, and warns of clipping and rounding. */
    void (*close)(struct sink *sink, bool complete);
};

/* `source` gives the rate, channels and length. NULL on failure. */
struct sink *sink_open_sound(struct output *output, const struct source *source,
                             struct metadata *metadata, const char *type, const struct job *job,
                             struct error *error);
struct sink *sink_open_columns(struct output *output, const struct source *source, bool csv,
                               struct error *error);
