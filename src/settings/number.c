#include "settings/number.h"

#include "base/memory.h"
#include "settings/words.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

static const struct {
    const char *spelling;
    enum unit unit;
    double times;
    double over;
} spellings[] = {
    {"dB", UNIT_DB, 1, 1},        {"dB", UNIT_DBFS, 1, 1},       {"dBFS", UNIT_DBFS, 1, 1},
    {"Hz", UNIT_HZ, 1, 1},        {"k", UNIT_HZ, 1000, 1},       {"kHz", UNIT_HZ, 1000, 1},
    {"MHz", UNIT_HZ, 1e6, 1},     {"s", UNIT_SECONDS, 1, 1},     {"sec", UNIT_SECONDS, 1, 1},
    {"min", UNIT_SECONDS, 60, 1}, {"ms", UNIT_SECONDS, 1, 1000}, {"h", UNIT_SECONDS, 3600, 1},
    {"dB", UNIT_SPL, 1, 1},       {"dBSPL", UNIT_SPL, 1, 1},     {"dB SPL", UNIT_SPL, 1, 1},
};

const char *unit_name(enum unit unit)
{
    static const char *const names[] = {"", " dB", " dBFS", " Hz", " s", " dB SPL"};
    return names[unit];
}

size_t number_leading_minus(const char *text)
{
    if (*text == '-')
        return 1;
    return string_starts(text, "\u2212") || string_starts(text, "\u2013") ? 3 : 0;
}

double number_from_plain(const char *text, char **end)
{
    /* The C locale is built in, so this neither allocates nor fails. */
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    const double number = strtod_l(text, end, plain);
    freelocale(plain);
    return number;
}

static bool apply_unit(const char *rest, enum unit unit, double *number)
{
    rest += words_leading_space(rest);
    char spelling[8] = "";
    size_t length = 0; /* up to the white space at the end */
    while (rest[length + words_leading_space(rest + length)] != '\0')
        length++;
    if (length >= sizeof spelling)
        return false;
    memcpy(spelling, rest, length);
    for (size_t i = 0; i < COUNT(spellings); i++) {
        if (spellings[i].unit == unit && words_equal(spellings[i].spelling, spelling)) {
            /* Rounded to nine decimals, so that 44.1k is exactly 44100. */
            *number = round(*number * spellings[i].times / spellings[i].over * 1e9) / 1e9;
            return true;
        }
    }
    return length == 0;
}

enum number_result number_parse(const char *text, enum unit unit, double *number)
{
    text += words_leading_space(text);
    const size_t minus = number_leading_minus(text);
    text += minus ? minus : *text == '+';
    char plain[64] = "";
    const size_t length = size_min(strspn(text, DIGITS ".,eE+-"), sizeof plain - 1);
    memcpy(plain, text, length);
    const size_t whole = strspn(plain, DIGITS);
    const bool comma = plain[whole] == ',';
    if (comma)
        plain[whole] = '.';
    const size_t decimals = plain[whole] == '.' ? strspn(plain + whole + 1, DIGITS) : 0;
    if (whole + decimals == 0 || (comma && decimals == 0))
        return NUMBER_BAD;
    if (comma && decimals == 3 && whole >= 1 && whole <= 3 && plain[0] != '0')
        return NUMBER_AMBIGUOUS;
    char *end = NULL;
    *number = number_from_plain(plain, &end) * (minus ? -1 : 1) + 0.0;
    return apply_unit(text + (end - plain), unit, number) && isfinite(*number) ? NUMBER_OK
                                                                               : NUMBER_BAD;
}
