#include "files/text/terms.h"

#include "base/memory.h"
#include "base/text.h"
#include "settings/words.h"

#include <string.h>

const struct time_scale time_scales[] = {
    [SCALE_S] = {"s", 1},      [SCALE_MS] = {"ms", 1e-3},    [SCALE_US] = {"us", 1e-6},
    [SCALE_NS] = {"ns", 1e-9}, [SCALE_PS] = {"ps", 1e-12},   [SCALE_MIN] = {"min", 60},
    [SCALE_H] = {"h", 3600},   [SCALE_DAY] = {"days", 86400}};

/* The escapes spell them in Russian, Chinese and Japanese. */
static const char *const scale_spellings[] = {
    [SCALE_S] = "s|sec|secs|second|seconds|seconde*|secondi|sek|sekund*|segundo*|\u0441|\u79d2",
    [SCALE_MS] = "ms|msec*|msek*|milli|millis*|milis*|\u043c\u0441|\u6beb\u79d2|\u30df\u30ea\u79d2",
    [SCALE_US] = "us|usec*|usek*|micro|micros*|mikros*|\u043c\u043a\u0441|\u5fae\u79d2",
    [SCALE_NS] = "ns|nsec*|nsek*|nano|nanos*",
    [SCALE_PS] = "ps|psec*|picos*",
    [SCALE_MIN] = "min|mins|minut*",
    [SCALE_H] = "h|hr|hrs|hour|hours",
    [SCALE_DAY] = "day|days"};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_capital(char c)
{
    return c >= 'A' && c <= 'Z';
}

static bool is_small(char c)
{
    return c >= 'a' && c <= 'z';
}

static bool is_letter(const char *at)
{
    return is_capital(*at) || is_small(*at) ||
           ((unsigned char)*at >= 0x80 && words_leading_space(at) == 0);
}

/* Digits, with any marks between them, and an exponent. */
static const char *number_end(const char *at)
{
    while (is_digit(*at) || (*at && strchr(".,'", *at) && is_digit(at[1])))
        at++;
    if (*at != 'e' && *at != 'E')
        return at;
    const char *exponent = at + 1 + (at[1] == '-' || at[1] == '+');
    return is_digit(*exponent) ? exponent + strspn(exponent, "0123456789") : at;
}

/* A capital after small letters starts a word, but not in units such as "mS", "kHz" and "dB". */
static const char *word_end(const char *start)
{
    const char *at = start + 1;
    while (is_letter(at) &&
           !(is_capital(*at) && is_small(at[-1]) && (at - start > 1 || *start == 't')))
        at++;
    return at;
}

/*
 * The sign for micro has many encodings and is often garbled, so whatever is not ASCII before the
 * "s" or "sec" of a short word is taken for it.
 */
static void copy_word(struct term *term)
{
    const char *at = term->start;
    while (at < term->end && ((unsigned char)*at >= 0x80 || *at == '?'))
        at++;
    const bool micro = at > term->start && at < term->end && (*at == 's' || *at == 'S');
    size_t length = 0;
    if (micro)
        term->text[length++] = 'u';
    for (at = micro ? at : term->start; at < term->end && length < TERM_BYTES - 1; at++)
        term->text[length++] = (char)(is_capital(*at) ? *at - 'A' + 'a' : *at);
    term->text[length] = '\0';
}

void terms_split(struct terms *terms, const char *text)
{
    bool in_brackets = false;
    terms->count = 0;
    for (const char *at = text; *at && terms->count < MAX_TERMS;) {
        const bool number = is_digit(*at) || (*at == '.' && is_digit(at[1]));
        if (number || is_letter(at) || string_starts(at, "?s")) {
            struct term *term = &terms->items[terms->count++];
            *term = (struct term){.start = at, .is_number = number, .in_brackets = in_brackets};
            at = term->end = number ? number_end(at) : word_end(at);
            copy_word(term);
        } else {
            in_brackets = strchr("([{<", *at) || (in_brackets && !strchr(")]}>", *at));
            at += size_max(1, words_leading_space(at));
        }
    }
}

static size_t match_phrase(const struct terms *terms, size_t at, const char *phrase)
{
    for (size_t i = at; i < terms->count; i++) {
        const size_t length = strcspn(phrase, " |*");
        const bool open = phrase[length] == '*';
        const char *word = terms->items[i].text;
        if (strncmp(word, phrase, length) != 0 || (!open && word[length]))
            return 0;
        phrase += length + open;
        if (*phrase++ != ' ')
            return i + 1 - at;
    }
    return 0;
}

size_t terms_match(const struct terms *terms, size_t at, const char *choices)
{
    for (const char *phrase = choices; at < terms->count; phrase++) {
        const size_t count =
            *phrase == terms->items[at].text[0] ? match_phrase(terms, at, phrase) : 0;
        phrase = strchr(phrase, '|');
        if (count > 0 || !phrase)
            return count;
    }
    return 0;
}

bool terms_contain(const struct terms *terms, const char *choices)
{
    for (size_t i = 0; i < terms->count; i++) {
        if (terms_match(terms, i, choices))
            return true;
    }
    return false;
}

bool terms_have_unit(const struct terms *terms, const char *choices)
{
    for (size_t i = 0; i < terms->count; i++) {
        const struct term *term = &terms->items[i];
        const bool amount = i > 0 && term[-1].is_number &&
                            term[-1].end + words_leading_space(term[-1].end) == term->start;
        if (!amount && terms_match(terms, i, choices))
            return true;
    }
    return false;
}

const struct time_scale *terms_time_scale(const struct terms *terms, size_t at)
{
    for (size_t i = 0; i < COUNT(scale_spellings); i++) {
        if (terms_match(terms, at, scale_spellings[i]))
            return &time_scales[i];
    }
    return NULL;
}
