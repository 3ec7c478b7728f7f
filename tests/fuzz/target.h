#pragma once

#include "base/error.h"
#include "base/memory.h"
#include "settings/value.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool condition)
{
    if (!condition)
        abort();
}

/* Whatever came in, a message is one line of printable text. */
static inline void require_message(const struct error *error)
{
    require(error->message[0] != '\0' && value_is_printable(error->message));
}

static inline FILE *file_of(const void *data, size_t size)
{
    FILE *file = fmemopen(NULL, size + 1, "w+");
    require(file && fwrite(data, 1, size, file) == size);
    rewind(file);
    return file;
}
