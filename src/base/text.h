/* A growing string. Zeroed, it is empty. Any thread but the audio thread. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <string.h>

struct text {
    char *data; /* NULL until the first addition, then NUL-terminated */
    size_t length;
    size_t capacity;
};

void text_add_bytes(struct text *text, const char *bytes, size_t count);
void text_add(struct text *text, const char *string);
void text_printf(struct text *text, const char *format, ...) PRINTF_LIKE(2, 3);

/* The fewest digits that read back as the same number. */
void text_add_number(struct text *text, double number);

const char *text_string(const struct text *text);
void text_drop_front(struct text *text, size_t count);
void text_truncate(struct text *text, size_t length);
void text_free(struct text *text);

/* A new string, for the caller to free. */
char *string_printf(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((returns_nonnull));

/* Inline, since the readers of text try a few short prefixes at every field. */
static inline bool string_starts(const char *string, const char *prefix)
{
    return strncmp(string, prefix, strlen(prefix)) == 0;
}
