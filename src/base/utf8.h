/* Checking users' text, and making it safe to show. Any thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The bytes in the character that `text` starts with; 0 at its end or if it is not UTF-8. */
size_t utf8_character_size(const char *text);

bool utf8_is_valid(const char *text);

/* Whether `text` starts with a C0 or C1 control character, or DEL. */
bool utf8_is_control(const char *text);

/* Copies as much as fits, with control characters and stray bytes as \xNN. */
void utf8_printable(char *out, size_t size, const char *text);

/* Whether `text` starts with a letter of any script. */
bool utf8_is_letter(const char *text);

bool utf8_equal_in_any_case(const char *a, const char *b);
