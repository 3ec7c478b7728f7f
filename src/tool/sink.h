/* A sink writes samples to an output, as a sound file or as text columns. */
#pragma once

#include "files/source.h"
#include "tool/job.h"
#include "tool/output.h"

/* The first member of each kind of sink. */
struct sink {
    source_consumer *write; /* its context is the sink */
    /* Frees the sink. With `complete`, also warns of samples beyond full scale. */
    void (*close)(struct sink *sink, bool complete);
};

/* `shape` gives the rate, channels and length. NULL on failure. */
struct sink *sink_open_sound(struct output *output, const struct source *shape, const char *type,
                             enum sample_format format, struct error *error);
struct sink *sink_open_columns(struct output *output, const struct source *shape, bool csv);
