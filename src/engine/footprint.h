/*
 * The memory that a cycle touches. Between two cycles other work takes over the caches and the TLB,
 * and each page then costs about as much as a thousand samples. So what every cycle needs lies
 * together, and the rest is asked for at once. All but the allocation suits the audio thread.
 */
#pragma once

#include <stddef.h>

/* Puts a function beside the others of that group. */
#define CODE_IN(group) __attribute__((section("hiss_" #group)))

/* Declares the bounds that the linker gives a group, as GROUP_begin and GROUP_end. */
#define CODE_BOUNDS(group)                                             \
    extern const char group##_begin[] __asm__("__start_hiss_" #group); \
    extern const char group##_end[] __asm__("__stop_hiss_" #group)

/* For what every steady cycle runs, which fits into one page. */
#define EVERY_CYCLE CODE_IN(cycle)

/* For what a steady cycle adds when it makes new samples, outside the kernels. */
#define MAKING CODE_IN(making)

enum { LINE_BYTES = 64, PAGE_BYTES = 4096, MAX_SPANS = 14 };

struct footprint {
    size_t count;
    struct span {
        const char *begin;
        size_t bytes;
    } spans[MAX_SPANS];
};

/* Zeroed and aligned, and next to what it gave before, as long as there is room there. */
void *footprint_allocate(size_t bytes);
void footprint_release(void *memory);

/* The memory need not be there any more. */
static inline __attribute__((always_inline)) void prefetch(const void *begin, size_t bytes)
{
    __asm__ volatile(""); /* or gcc finds that the caller does nothing, and drops it */
    _Pragma("GCC unroll 4") for (size_t at = 0; at < bytes; at += LINE_BYTES)
        __builtin_prefetch((const char *)begin + at);
}

static inline void footprint_add(struct footprint *footprint, const void *begin, size_t bytes)
{
    if (footprint->count < MAX_SPANS && bytes > 0)
        footprint->spans[footprint->count++] = (struct span){begin, bytes};
}

/* For samples that are read or written in order. The processor fetches the rest by itself. */
static inline void footprint_add_ends(struct footprint *footprint, const float *samples,
                                      size_t count)
{
    footprint_add(footprint, samples, 1);
    footprint_add(footprint, samples + count - 1, 1);
}

/* The first lines come first, so that all walks of the page tables begin at once. */
static inline __attribute__((always_inline)) void
footprint_prefetch(const struct footprint *footprint)
{
    const struct span *end = footprint->spans + footprint->count;
    for (const struct span *span = footprint->spans; span < end; span++)
        __builtin_prefetch(span->begin);
    for (const struct span *span = footprint->spans; span < end; span++) {
        if (span->bytes > 1)
            prefetch(span->begin, span->bytes);
    }
}
