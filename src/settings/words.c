#include "settings/words.h"

#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char escaped[] = "\"\\\n\r\t";
static const char escapes[] = "\"\\nrt";

void words_add(struct words *words, const char *word)
{
    if ((words->count & (words->count - 1)) == 0)
        words->items = memory_resize(words->items, 2 * words->count, sizeof *words->items);
    words->items[words->count++] = string_copy(word);
}

void words_add_format(struct words *words, const char *format, ...)
{
    char text[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    words_add(words, text);
}

void words_free(struct words *words)
{
    for (size_t i = 0; i < words->count; i++)
        free(words->items[i]);
    free(words->items);
    *words = (struct words){0};
}

/* Starts at an opening quote, and returns what follows the closing one. NULL on failure. */
static const char *read_quoted(struct text *out, const char *at, struct error *error)
{
    for (at++; *at != '"'; at++) {
        if (*at == '\0' || (*at == '\\' && at[1] == '\0')) {
            error_set(error, ERROR_SYNTAX, "a double quote is not closed");
            return NULL;
        }
        const char *escape = *at == '\\' ? strchr(escapes, *++at) : at;
        if (!escape) {
            error_set(error, ERROR_SYNTAX,
                      "inside quotes a backslash goes before \", \\, n, r or t, and nothing else");
            return NULL;
        }
        text_add_bytes(out, escape == at ? at : &escaped[escape - escapes], 1);
    }
    return at + 1;
}

bool words_split(struct words *words, const char *line, struct error *error)
{
    struct text word = {0};
    const char *at = line + strspn(line, " \t");
    while (at && *at) {
        if (*at == '"')
            at = read_quoted(&word, at, error);
        else
            text_add_bytes(&word, at++, 1);
        if (at && strchr(" \t", *at)) {
            words_add(words, text_string(&word));
            text_truncate(&word, 0);
            at += strspn(at, " \t");
        }
    }
    text_free(&word);
    return at != NULL;
}

size_t words_leading_space(const char *text)
{
    for (const char *at = text;;) {
        if (*at == ' ' || *at == '\t')
            at++;
        else if (string_starts(at, "\u00a0"))
            at += 2;
        else if (string_starts(at, "\u202f") || string_starts(at, "\u2009"))
            at += 3;
        else
            return (size_t)(at - text);
    }
}

bool words_read_value(struct text *value, const char *rest, struct error *error)
{
    for (const char *at = rest; at;) {
        const size_t space = words_leading_space(at);
        if (at[space] == '\0' || (space > 0 && strchr("#;", at[space])))
            return true;
        if (at != rest)
            text_add_bytes(value, at, space);
        at += space;
        if (*at == '"')
            at = read_quoted(value, at, error);
        else
            text_add_bytes(value, at++, 1);
    }
    return false;
}

static void add_quoted(struct text *out, const char *text)
{
    text_add(out, "\"");
    for (; *text; text++) {
        const char *special = strchr(escaped, *text);
        if (special)
            text_printf(out, "\\%c", escapes[special - escaped]);
        else
            text_add_bytes(out, text, 1);
    }
    text_add(out, "\"");
}

void words_quote_word(struct text *out, const char *word)
{
    (*word && !strpbrk(word, " \t\"\n\r") ? text_add : add_quoted)(out, word);
}

void words_quote_value(struct text *out, const char *value)
{
    bool plain = !strpbrk(value, "\"\n\r") && words_leading_space(value) == 0;
    static const char starts_of_spaces[] = " \t\xc2\xe2";
    for (const char *at = value; plain && (at = strpbrk(at, starts_of_spaces)); at++) {
        const size_t space = words_leading_space(at);
        plain = space == 0 || !strchr("#;", at[space]); /* the end of the string counts too */
    }
    (plain ? text_add : add_quoted)(out, value);
}

static int folded(char letter)
{
    if (letter >= 'A' && letter <= 'Z')
        return letter - 'A' + 'a';
    return letter == '_' ? '-' : letter;
}

bool words_equal(const char *a, const char *b)
{
    for (; *a && folded(*a) == folded(*b); a++)
        b++;
    return *a == *b;
}

int words_find(const char *const *list, const char *word)
{
    for (int i = 0; list[i]; i++) {
        if (words_equal(list[i], word))
            return i;
    }
    return -1;
}

void words_list(struct text *out, const char *const *list)
{
    for (size_t i = 0; list[i]; i++)
        text_printf(out, "%s%s", i == 0 ? "" : list[i + 1] ? ", " : " or ", list[i]);
}

bool assignment_parse(struct assignment *assignment, const char *word, struct error *error)
{
    const char *equals = strchr(word, '=');
    if (!equals || equals == word)
        return FAIL(error, ERROR_SYNTAX, "expected NAME=VALUE, not \"%.60s\"", word);
    const char *end = equals;
    assignment->operation = end[-1] == '+'   ? OPERATION_ADD
                            : end[-1] == '-' ? OPERATION_SUBTRACT
                                             : OPERATION_SET;
    end -= assignment->operation != OPERATION_SET;
    const char *last = word;
    for (const char *at = word; at < end; at += words_leading_space(at))
        last = ++at;
    snprintf(assignment->name, sizeof assignment->name, "%.*s", (int)(last - word), word);
    assignment->value = equals + 1;
    return true;
}
