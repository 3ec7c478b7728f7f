/* The kernel for processors that have AVX-512, with 512-bit vectors. */
#include <immintrin.h>

#define WIDTH 16
#define KERNEL kernel_avx512
#define KERNEL_NAME "avx512"
#define VECTOR_SQRT _mm512_sqrt_ps
#define DOUBLES_MAX _mm256_max_pd
#include "engine/kernel_body.h"
