/*
 * Splits, quotes and compares the words of requests, config files and command lines, which share
 * one syntax. Any thread.
 */
#pragma once

#include "base/text.h"

struct words {
    size_t count;
    char **items;
};

void words_add(struct words *words, const char *word);
void words_add_format(struct words *words, const char *format, ...) PRINTF_LIKE(2, 3);
void words_free(struct words *words);

/* Splits a request at spaces and tabs, and removes its quotes. Free `words` either way. */
bool words_split(struct words *words, const char *line, struct error *error);

/* Reads a value that runs to the end of the line or to a comment, and removes its quotes. */
bool words_read_value(struct text *value, const char *rest, struct error *error);

/* Adds text, quoted if words_split or words_read_value would otherwise change it. */
void words_quote_word(struct text *out, const char *word);
void words_quote_value(struct text *out, const char *value);

/* The bytes of white space that `text` starts with, counting no-break spaces. */
size_t words_leading_space(const char *text);

/* Compares without regard to letter case, and with _ equal to -. */
bool words_equal(const char *a, const char *b);

/* The index of `word` in a list that ends with NULL, or -1. */
int words_find(const char *const *list, const char *word);

/* Adds "a, b or c". */
void words_list(struct text *out, const char *const *list);

enum operation { OPERATION_SET, OPERATION_ADD, OPERATION_SUBTRACT };

/* NAME=VALUE, NAME+=VALUE or NAME-=VALUE. */
struct assignment {
    char name[64];
    enum operation operation;
    const char *value; /* points into the word */
};

bool assignment_parse(struct assignment *assignment, const char *word, struct error *error);
