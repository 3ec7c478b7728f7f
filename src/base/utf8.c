#include "base/utf8.h"

#include <locale.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <wctype.h>

size_t utf8_character_size(const char *text)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return bytes[0] != 0;
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4)
        return 0;
    const size_t size = bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7fU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < smallest[size] || code > 0x10ffff || surrogate ? 0 : size;
}

bool utf8_is_valid(const char *text)
{
    for (size_t size = 0; (size = utf8_character_size(text)) != 0;)
        text += size;
    return *text == '\0';
}

bool utf8_is_control(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;
    return bytes[0] < 0x20 || bytes[0] == 0x7f ||
           (bytes[0] == 0xc2 && bytes[1] >= 0x80 && bytes[1] < 0xa0);
}

void utf8_printable(char *out, size_t size, const char *text)
{
    enum { LONGEST = 4 };
    size_t used = 0;
    while (*text && used + LONGEST < size) {
        const size_t length = utf8_character_size(text);
        if (length == 0 || utf8_is_control(text)) {
            used += (size_t)snprintf(out + used, size - used, "\\x%02x", (unsigned char)*text++);
        } else {
            memcpy(out + used, text, length);
            used += length;
            text += length;
        }
    }
    out[used] = '\0';
}

static locale_t unicode;

static void open_unicode(void)
{
    unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    if (!unicode)
        unicode = newlocale(LC_CTYPE_MASK, "C", NULL);
}

/* The same whatever the locale of the process. */
static locale_t unicode_locale(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_unicode);
    return unicode;
}

/* Steps over a character. A stray byte counts as one. */
static wint_t take_character(const char **text)
{
    const size_t size = utf8_character_size(*text);
    wint_t character = (unsigned char)*(*text)++ & (size > 1 ? 0x7fU >> size : 0xffU);
    for (size_t i = 1; i < size; i++)
        character = character << 6 | ((unsigned char)*(*text)++ & 0x3fU);
    return character;
}

bool utf8_is_letter(const char *text)
{
    return iswalpha_l(take_character(&text), unicode_locale());
}

bool utf8_equal_in_any_case(const char *a, const char *b)
{
    while (*a && *b) {
        if (towupper_l(take_character(&a), unicode_locale()) !=
            towupper_l(take_character(&b), unicode_locale()))
            return false;
    }
    return *a == *b;
}
