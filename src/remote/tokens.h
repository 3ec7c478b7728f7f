/* The secrets that let a page in, and the file that keeps them. hiss-remote(1) has its format. */
#pragma once

#include "base/error.h"

enum right { RIGHT_NONE, RIGHT_WATCH, RIGHT_CONTROL };

enum { TOKEN_DIGITS = 32 };

struct tokens {
    char control[TOKEN_DIGITS + 1];
    char watch[TOKEN_DIGITS + 1];
};

/* Makes the file if there is none. An empty path is the usual place. May block. */
bool tokens_load(struct tokens *tokens, const char *path, struct error *error);

/* Takes the same time wherever a wrong token differs. */
enum right tokens_right(const struct tokens *tokens, const char *offered);
