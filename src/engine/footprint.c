#include "engine/footprint.h"

#include "base/memory.h"

#include <stdalign.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

/* Nothing is given out twice, since a daemon makes these things once. */
static alignas(PAGE_BYTES) char room[2 * PAGE_BYTES];
static _Atomic size_t used;

void *footprint_allocate(size_t bytes)
{
    const size_t whole = (bytes + LINE_BYTES - 1) / LINE_BYTES * LINE_BYTES;
    size_t at = used;
    while (whole <= sizeof room - at) {
        if (atomic_compare_exchange_weak(&used, &at, at + whole))
            return room + at;
    }
    return memory_new(1, bytes);
}

void footprint_release(void *memory)
{
    if ((uintptr_t)memory - (uintptr_t)room >= sizeof room)
        free(memory);
}
