#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { VECTOR_BYTES = 64 };

static void *checked(void *memory)
{
    if (!memory) {
        fputs("hiss: out of memory\n", stderr);
        abort();
    }
    return memory;
}

void *memory_new(size_t count, size_t size)
{
    size_t bytes = 0;
    void *memory = NULL;
    if (__builtin_mul_overflow(count, size, &bytes) ||
        posix_memalign(&memory, VECTOR_BYTES, size_max(bytes, 1)) != 0)
        memory = NULL;
    return memset(checked(memory), 0, bytes);
}

void *memory_resize(void *memory, size_t count, size_t size)
{
    return checked(reallocarray(memory, size_max(count, 1), size));
}

char *string_copy(const char *string)
{
    return checked(strdup(string));
}
