/*
 * An output file. After a failure or a signal, any earlier file of that name is left as it was.
 * Only one may be open at a time.
 */
#pragma once

#include "base/replace.h"
#include "base/text.h"

#include <stdint.h>

struct output {
    struct replacement file;
    const char *name;
    /* Goes out with the first write: sox can tell a pipe's type only from one whole read. */
    struct text header;
    int failure; /* the errno of the first write that failed */
};

/* "-" is stdout. */
bool output_begin(struct output *output, const char *path, struct error *error);

/* False if the disk or a limit leaves no room for so many more bytes. A pipe has room for any. */
bool output_check_room(const struct output *output, uint64_t bytes, struct error *error);

/* The bytes in the file so far; 0 for a pipe. */
uint64_t output_size(const struct output *output);

/* A failure is kept for output_check and output_end. */
bool output_write(struct output *output, const void *bytes, size_t count);
bool output_check(const struct output *output, struct error *error);

/* Puts the file in place if `complete`, and else drops it. True if it is in place. */
bool output_end(struct output *output, bool complete, struct error *error);

/* All of the above, for a file that is ready as a whole. */
bool output_write_whole(const char *path, const struct text *text, struct error *error);

/* Removes an unfinished output, if there is one, for a program that must end at once. */
void output_remove_unfinished(void);

static inline bool output_can_seek(const struct output *output)
{
    return output->file.target && !output->file.in_place;
}
