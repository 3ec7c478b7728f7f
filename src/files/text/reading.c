#include "files/text/reading.h"

#include <stdlib.h>

/* Reads a column's number, and moves `at` past it. 0 if there is none. */
static unsigned take_column(const char **at)
{
    char *end = NULL;
    const unsigned long number = strtoul(*at, &end, 10);
    *at = end + words_leading_space(end);
    return number <= MAX_COLUMNS ? (unsigned)number : 0;
}

static bool parse_columns(struct slot slot, UNUSED enum operation operation, const char *text,
                          UNUSED struct error *error)
{
    struct column_list list = {0};
    for (const char *at = words_equal(text, "auto") ? NULL : text; at; at = *at ? at + 1 : NULL) {
        const unsigned first = take_column(&at);
        unsigned last = first;
        if (*at == '-') {
            at++;
            last = take_column(&at);
        }
        if (first == 0 || last < first || list.count + last - first >= MAX_CHANNELS ||
            (*at && *at != ','))
            return false;
        for (unsigned number = first; number <= last; number++)
            list.numbers[list.count++] = number;
    }
    *(struct column_list *)slot.field = list;
    return true;
}

static void print_columns(struct slot slot, struct text *out)
{
    const struct column_list *list = slot.field;
    for (size_t i = 0; i < list->count; i++)
        text_printf(out, "%s%u", i ? "," : "", list->numbers[i]);
    text_add(out, list->count ? "" : "auto");
}

static void describe_columns(UNUSED const struct setting *setting, struct text *out)
{
    text_printf(out, "auto, or a list of up to %d columns, counted from 1, such as 2,4-5",
                MAX_CHANNELS);
}

static const struct value_type type_columns = {parse_columns, print_columns, describe_columns,
                                               JSON_FORM_STRING, false};

static const char *const time_unit_names[] = {"auto", "s", "ms", "us", "ns", NULL};

#define FIELD(member) .offset = offsetof(struct reading, member)

// clang-format off
const struct setting reading_settings[] = {
    {"rate", "auto", "The sample rate of text input, in place of what the file says",
     &type_number, FIELD(rate_hz), .min = 1e-6, .max = 1e13, .unit = UNIT_HZ,
     .words = {{"auto", 0}}},
    {"time-unit", "auto", "The unit of the times in text input: s, ms, us or ns",
     &type_choice, FIELD(time_unit), .choices = time_unit_names},
    {"columns", "auto", "The columns of text input that hold the signal, such as 2,4-5",
     &type_columns, FIELD(columns)},
    {0},
};
// clang-format on

bool reading_is_for_text(const struct reading *reading)
{
    return reading->time_unit != TIME_UNIT_AUTO || reading->columns.count > 0;
}
