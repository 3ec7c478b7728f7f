/* The vectors of one kernel, of WIDTH floats. */
#pragma once

#include "engine/footprint.h"
#include "engine/kernel.h"

#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define UNROLLED_BY_4 _Pragma("GCC unroll 4")

#define EXPANDED(macro, name) macro(name)
#define JOINED(a, b) a##b
#define BOUND_OF(group, suffix) JOINED(group, suffix)

/* For the functions that make steady noise. */
#define STEADY EXPANDED(CODE_IN, KERNEL)
EXPANDED(CODE_BOUNDS, KERNEL);

typedef float floats __attribute__((vector_size(4 * WIDTH)));
typedef int32_t ints __attribute__((vector_size(4 * WIDTH)));
typedef uint32_t bits __attribute__((vector_size(4 * WIDTH)));

INLINE floats load(const void *from)
{
    floats vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

INLINE void store(void *to, floats vector)
{
    memcpy(to, &vector, sizeof vector);
}
