/* What the unit tests share. */
#pragma once

#include "base/memory.h"
#include "engine/mixer.h"
#include "settings/settings.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(UNUSED void **state)

#define assert_within(value, low, high)                                                          \
    do {                                                                                         \
        const double seen = (value);                                                             \
        if (!(seen >= (low) && seen <= (high)))                                                  \
            fail_msg("%s is %g, outside %g to %g", #value, seen, (double)(low), (double)(high)); \
    } while (0)

/* `words` are NAME=VALUE, separated by spaces. */
struct spec spec_from(const char *words);
struct voice *voice_from(const char *words, double rate_hz, size_t channels, uint64_t take);

/* From 0 to 1. */
double uniform(uint64_t *state);
