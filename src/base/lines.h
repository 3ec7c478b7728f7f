/*
 * Lines of a text file as editors and spreadsheets save it: UTF-8, UTF-16 or UTF-32, with or
 * without a byte-order mark, ended by LF, CRLF or CR. One thread per reader.
 */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdio.h>

enum read_result { READ_ITEM, READ_END, READ_FAILED };

struct line {
    char *text; /* without the line ending; owned by the reader, writable until the next line */
    size_t number;
    bool ended; /* false for a last line with no newline */
};

struct line_reader;

/* The file stays the caller's. */
struct line_reader *line_reader_new(FILE *file);
void line_reader_free(struct line_reader *reader);

/* Bytes of a legacy code page pass through. `line->number` is set on failure too. */
enum read_result line_reader_next(struct line_reader *reader, struct line *line,
                                  struct error *error);
