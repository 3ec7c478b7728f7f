#include "files/text/fields.h"

#include "files/text/terms.h"
#include "settings/number.h"
#include "settings/words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void count_digits(struct field *field, const char *plain)
{
    bool after_mark = false;
    for (; *plain && *plain != 'e' && *plain != 'E'; plain++) {
        if (*plain == '.') {
            after_mark = true;
        } else if (*plain >= '0' && *plain <= '9') {
            field->digits += field->digits > 0 || *plain != '0';
            field->decimals += after_mark;
        }
    }
    const long exponent = *plain ? strtol(plain + 1, NULL, 10) : 0;
    field->decimals -= exponent < -999 ? -999 : exponent > 999 ? 999 : (int)exponent;
}

bool field_starts_like_number(const char *text)
{
    text += *text == '+' ? 1 : number_leading_minus(text);
    text += *text == '.';
    return *text >= '0' && *text <= '9';
}

/* Makes a duration of a number that has a unit of time after it. */
static bool read_unit(struct field *field, const char *rest)
{
    struct terms terms;
    terms_split(&terms, rest);
    const struct time_scale *scale = terms_time_scale(&terms, 0);
    if (!scale || terms.count != 1 || *terms.items[0].end ||
        terms.items[0].start != rest + (*rest == ' '))
        return false;
    field->value *= scale->seconds;
    field->decimals -= (int)lround(log10(scale->seconds));
    return true;
}

static bool read_clock(struct field *field)
{
    if (!clock_time_read(&field->clock, field->text))
        return false;
    field->kind = FIELD_CLOCK;
    field->value = field->clock.seconds;
    field->decimal_mark = 0;
    field->decimals = field->clock.decimals;
    field->digits = FIELD_BYTES;
    return true;
}

void field_read(struct field *field)
{
    char plain[FIELD_BYTES];
    size_t length = 0;
    for (const char *at = field->text; *at; at++) {
        const size_t minus = number_leading_minus(at);
        if (*at == ',' || *at == '.')
            field->decimal_mark = *at;
        plain[length] = *at;
        if (minus)
            plain[length] = '-';
        else if (*at == ',')
            plain[length] = '.';
        else if ((*at == 'D' || *at == 'd') && length > 0) /* Fortran's exponent */
            plain[length] = 'e';
        length++;
        at += minus ? minus - 1 : 0;
    }
    plain[length] = '\0';
    char *end = NULL;
    field->value = number_from_plain(plain, &end);
    field->kind = length == 0 ? FIELD_EMPTY : FIELD_TEXT;
    if (length == 0 || length >= FIELD_BYTES - 4 || strpbrk(plain, "xX"))
        return;
    if (*end == '\0')
        field->kind = FIELD_NUMBER;
    else if (read_clock(field))
        return;
    else if (end > plain && read_unit(field, field->text + strlen(field->text) - strlen(end)))
        field->kind = FIELD_DURATION;
    *end = '\0';
    count_digits(field, plain);
}

static size_t padding(const char *at, char separator)
{
    const size_t space = words_leading_space(at);
    const char *tab = separator == '\t' ? memchr(at, '\t', space) : NULL;
    return tab ? (size_t)(tab - at) : space;
}

/* Returns where the next field starts, or NULL after the last. */
static const char *take_field(struct field *field, const char *at, char separator)
{
    *field = (struct field){0};
    size_t length = 0;
    size_t trimmed = 0;
    bool quoted = false;
    for (at += padding(at, separator); *at;) {
        const size_t space = padding(at, separator);
        if (!quoted && (*at == separator || (separator == ' ' && space)))
            break;
        if (*at == '"') {
            quoted = !quoted;
        } else if (length < FIELD_BYTES - 1 && (length > 0 || !space)) {
            field->text[length++] = (char)(space ? ' ' : *at);
            trimmed = space ? trimmed : length;
        }
        at += space ? space : 1;
    }
    field->text[trimmed] = '\0';
    field_read(field);
    return *at == '\0' ? NULL : separator == ' ' ? at : at + 1;
}

void row_split(struct row *row, const char *line, char separator)
{
    struct field spare;
    row->count = 0;
    for (size_t filled = 0; line; filled++) {
        struct field *field = filled < MAX_COLUMNS ? &row->fields[filled] : &spare;
        line = take_field(field, line, separator);
        row->count = field->kind == FIELD_EMPTY ? row->count : filled + 1;
    }
}

const struct field *row_field(const struct row *row, size_t column)
{
    static const struct field empty;
    return column < row->count && column < MAX_COLUMNS ? &row->fields[column] : &empty;
}
