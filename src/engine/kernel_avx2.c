/* The kernel for processors that have AVX2 and FMA, with 256-bit vectors. */
#include <immintrin.h>

#define WIDTH 8
#define KERNEL kernel_avx2
#define KERNEL_NAME "avx2"
#define VECTOR_SQRT _mm256_sqrt_ps
#define DOUBLES_MAX _mm256_max_pd
#include "engine/kernel_body.h"
