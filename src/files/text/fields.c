#include "files/text/fields.h"

#include "settings/number.h"
#include "settings/words.h"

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

static void read_number(struct field *field)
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
    field->is_number =
        length > 0 && length < FIELD_BYTES - 4 && *end == '\0' && !strpbrk(plain, "xX");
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
    read_number(field);
    return *at == '\0' ? NULL : separator == ' ' ? at : at + 1;
}

void row_split(struct row *row, const char *line, char separator)
{
    size_t filled = 0;
    row->count = 0;
    for (const char *at = line; at;) {
        struct field field;
        at = take_field(&field, at, separator);
        if (filled == 0 && !field.text[0])
            continue;
        if (filled < MAX_FIELDS)
            row->fields[filled] = field;
        filled++;
        row->count = field.text[0] ? filled : row->count;
    }
}

bool row_is_numbers(const struct row *row)
{
    for (size_t i = 0; i < row->count && i < MAX_FIELDS; i++) {
        if (!row->fields[i].is_number)
            return false;
    }
    return row->count > 0;
}
