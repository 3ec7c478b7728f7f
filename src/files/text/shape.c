#include "files/text/shape.h"

#include "base/memory.h"
#include "files/text/clock_times.h"

#include <math.h>
#include <string.h>

struct split {
    struct shape shape;
    size_t values;
    size_t texts;
};

static struct split split_at(const char *line, char separator, struct row *row)
{
    struct split split = {.shape.separator = separator};
    row_split(row, line, separator);
    for (size_t i = 0; i < size_min(row->count, MAX_COLUMNS); i++) {
        const struct field *field = &row->fields[i];
        if (field_has_value(field)) {
            split.values++;
            split.shape.places = split.shape.places * 1021 + (uint32_t)i + 1;
        } else if (field->kind == FIELD_TEXT && !clock_time_is_date(field->text)) {
            split.texts++;
            split.shape.labelled |= split.values == 0;
        }
    }
    return split;
}

/* The best split gives several values and no text. Spaces must do better, as prose has them too. */
struct shape shape_of(const char *line, struct row *row)
{
    struct split best = {0};
    for (const char *separator = ";\t|, "; *separator; separator++) {
        if (*separator != ';' && *separator != ' ' && !strchr(line, *separator))
            continue;
        const struct split split = split_at(line, *separator, row);
        if (split.values >= 2 && split.texts == 0)
            return split.shape;
        const bool prose = *separator == ' ' && (split.values < 2 || split.shape.labelled);
        const bool tabbed = *separator == '\t' && split.values == 1 && split.texts == 0;
        if (!prose && (split.values > best.values || tabbed))
            best = split;
    }
    return best.shape;
}

bool shape_is_decimal_commas(const char *const *lines, size_t count, struct row *row)
{
    bool shown = false;
    bool rising = count > 2;
    double last = -HUGE_VAL;
    for (size_t i = 0; i < count; i++) {
        row_split(row, lines[i], ',');
        const struct field whole = *row_field(row, 0);
        const char *decimals = row_field(row, 1)->text;
        shown |= (whole.value == 0 && signbit(whole.value)) ||
                 (decimals[0] == '0' && decimals[1] >= '0' && decimals[1] <= '9');
        rising &= whole.value > last;
        last = whole.value;
        row_split(row, lines[i], ';');
        if (row->count != 1 || row->fields[0].kind != FIELD_NUMBER)
            return false;
    }
    return shown && !rising;
}
