/*
 * The kernel for any processor, with 128-bit vectors: SSE2, NEON, or what the compiler makes of
 * them elsewhere.
 */
#if defined(__SSE2__)
#include <emmintrin.h>
#define VECTOR_SQRT _mm_sqrt_ps
#define DOUBLES_MAX _mm_max_pd
#elif defined(__aarch64__)
#include <arm_neon.h>
#define VECTOR_SQRT vsqrtq_f32
#define DOUBLES_MAX vmaxq_f64
#endif

#define WIDTH 4
#define KERNEL kernel_portable
#define KERNEL_NAME "portable"
#include "engine/kernel_body.h"
