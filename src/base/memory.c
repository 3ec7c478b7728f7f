#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { VECTOR_BYTES = 64, SPARE_BYTES = 4 << 20 };

static void (*on_exhaustion)(void);

void memory_on_exhaustion(void (*end)(void))
{
    on_exhaustion = end;
}

/* Pages that are never touched count against the limits, but cost nothing. */
bool memory_has_room(size_t bytes)
{
    bytes += SPARE_BYTES;
    void *trial = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, bytes) == 0;
}

static void *checked(void *memory)
{
    if (!memory) {
        if (on_exhaustion)
            on_exhaustion();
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
