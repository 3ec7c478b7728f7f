/* Finds the word that a mistyped one was meant to be. Any thread but the audio thread. */
#pragma once

#include <stddef.h>

/* Set `typed`, leave the rest zero, and offer each candidate to near_consider. */
struct nearest {
    const char *typed;
    const char *word; /* the best candidate so far, or NULL while none is near enough */
    size_t distance;
};

/* Letter case does not count. Of two that are equally near, the first stays. */
void near_consider(struct nearest *nearest, const char *candidate);
