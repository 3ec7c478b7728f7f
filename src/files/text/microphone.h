/* Reads a microphone's calibration file: rows of Hz, dB and perhaps degrees, under any header. */
#pragma once

#include "analysis/correction.h"

#include <stdio.h>

struct microphone {
    struct correction response;
    /* In the file's own words, printable; empty if it states none. Makers mean different things. */
    char sensitivity[128];
};

/* A failure names the file and the line, and leaves nothing to free. */
bool microphone_load(struct microphone *microphone, const char *path, struct error *error);

/* The same from an open file, which must be able to rewind, and stays the caller's. */
bool microphone_read(struct microphone *microphone, FILE *file, const char *name,
                     struct error *error);

void microphone_free(struct microphone *microphone);
