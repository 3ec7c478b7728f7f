/* A source is a file or generator whose samples can be read from start to end, more than once. */
#pragma once

#include "base/error.h"
#include "files/layout.h"
#include "files/text/reading.h"
#include "files/warnings.h"

#include <stdint.h>
#include <stdio.h>

struct metadata;

/* The first member of each kind of source. */
struct source {
    double rate_hz;
    size_t channels;
    uint64_t frames;
    double start_seconds;
    size_t block_frames; /* the most for one read; 0 leaves it to source_read_all */
    bool (*rewind)(struct source *source, struct error *error);
    /* Fills one buffer for each channel with exactly `frames`. */
    bool (*read)(struct source *source, float *const *buffers, size_t frames, struct error *error);
    void (*close)(struct source *source); /* called by source_close */
    struct text warnings;                 /* of opening it; source_close frees them */
    struct source_layout layout;
    /* Fills zeroed metadata, before the first rewind. NULL for a source that has none. */
    void (*describe)(struct source *source, struct metadata *metadata);
};

/* A sound file or text columns. "-" is stdin. Prints the warnings on stderr. NULL on failure. */
struct source *source_open(const char *path, const struct reading *reading, struct error *error);
void source_close(struct source *source);

/*
 * On success these own the file, and keep the pointer `name`. source_open_sound sets `unknown` if
 * the file is not of any type that it knows.
 */
struct source *source_open_sound(FILE *file, const char *name, bool *unknown, struct error *error);
struct source *source_open_columns(FILE *file, const char *name, const struct reading *reading,
                                   struct error *error);

typedef bool source_consumer(void *context, float *const *buffers, size_t frames,
                             struct error *error);

/* Hands all of the source to `consume`, block by block, showing progress under `label`. */
bool source_read_all(struct source *source, const char *label, source_consumer *consume,
                     void *context, struct error *error);
