/*
 * Makes the processor flush denormal numbers to zero, since arithmetic on them can be a hundred
 * times slower. Suits the audio thread.
 */
#pragma once

#include <stdint.h>

#if defined(__SSE2__)
#include <xmmintrin.h>

enum { FLUSH_DENORMALS = 0x8040 }; /* FTZ and DAZ in MXCSR */

static inline uint64_t float_mode(void)
{
    return _mm_getcsr();
}

static inline void float_mode_set(uint64_t mode)
{
    _mm_setcsr((unsigned)mode);
}
#elif defined(__aarch64__) || defined(__ARM_FP)
enum { FLUSH_DENORMALS = 1 << 24 }; /* FZ in FPCR and FPSCR */

static inline uint64_t float_mode(void)
{
    unsigned long mode = 0;
#ifdef __aarch64__
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
#else
    __asm__ volatile("vmrs %0, fpscr" : "=r"(mode));
#endif
    return mode;
}

static inline void float_mode_set(uint64_t mode)
{
#ifdef __aarch64__
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
#else
    __asm__ volatile("vmsr fpscr, %0" : : "r"((unsigned long)mode));
#endif
}
#else
enum { FLUSH_DENORMALS = 0 };

static inline uint64_t float_mode(void)
{
    return 0;
}

static inline void float_mode_set(uint64_t mode)
{
    (void)mode;
}
#endif

/* Flushes denormals to zero on this thread, and returns the mode from before. */
static inline uint64_t denormals_flush(void)
{
    const uint64_t mode = float_mode();
    if ((mode & FLUSH_DENORMALS) != FLUSH_DENORMALS)
        float_mode_set(mode | FLUSH_DENORMALS);
    return mode;
}
