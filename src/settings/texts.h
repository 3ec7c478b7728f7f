/*
 * A text for each output or input. A table never changes once it is made, so copies of the settings
 * share it. NULL is a table of empty texts. Any thread.
 */
#pragma once

#include <stddef.h>

struct texts;

const char *texts_at(const struct texts *texts, size_t index);

/* Puts a table that has the new text in the place of `*texts`, which it releases. */
void texts_put(struct texts **texts, size_t index, const char *text);

void texts_retain(struct texts *texts);
void texts_release(struct texts *texts);
