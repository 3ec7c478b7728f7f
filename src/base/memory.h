/* Allocation for small objects: running out ends the program. Any thread but the audio thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Zeroed, and aligned for the widest vector. Release with free(). */
void *memory_new(size_t count, size_t size) __attribute__((returns_nonnull));
void *memory_resize(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
char *string_copy(const char *string) __attribute__((returns_nonnull));

/* Running out calls `end` in place of abort(). It must not return. Call before any thread starts.
 */
void memory_on_exhaustion(void (*end)(void));

/*
 * Whether `bytes` could be allocated now, with a few megabytes to spare for the stack and small
 * objects. Ask before calling a library that crashes when it runs out, as FFTW and Vorbis do.
 */
bool memory_has_room(size_t bytes);

static inline size_t size_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t size_max(size_t a, size_t b)
{
    return a > b ? a : b;
}
