/* The types of setting that hold one value, declared in settings/value.h. */
#include "settings/value.h"

#include "base/memory.h"
#include "base/utf8.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool value_number_within(const char *text, enum unit unit, double min, double max, double *number,
                         struct error *error)
{
    const enum number_result result = number_parse(text, unit, number);
    if (result == NUMBER_AMBIGUOUS)
        return FAIL(error, ERROR_INVALID,
                    "the comma in \"%.40s\" could mark thousands or decimals; leave it out, or use "
                    "a dot",
                    text);
    return result == NUMBER_OK && *number >= min && *number <= max;
}

bool value_is_printable(const char *text)
{
    for (const char *at = text; *at; at++) {
        if (utf8_is_control(at))
            return false;
    }
    return utf8_is_valid(text);
}

static const char *word_for(const struct setting *setting, double number)
{
    for (size_t i = 0; i < COUNT(setting->words) && setting->words[i].word; i++) {
        if (setting->words[i].number == number)
            return setting->words[i].word;
    }
    return NULL;
}

static bool step_number(const struct setting *setting, enum operation operation, const char *text,
                        double *number, struct error *error)
{
    if (word_for(setting, *number))
        return FAIL(error, ERROR_INVALID, "it is %s, so there is nothing to step from; use =",
                    word_for(setting, *number));
    double step = 0;
    if (!value_number_within(text, setting->unit, -1e9, 1e9, &step, error))
        return false;
    /* Rounded, so that steps of 0.1 add up as they do on paper. */
    *number = round((*number + (operation == OPERATION_ADD ? step : -step)) * 1e9) / 1e9;
    return (*number >= setting->min && *number <= setting->max) ||
           FAIL(error, ERROR_INVALID, "that step would reach %g; accepted is %g to %.10g%s",
                *number, setting->min, setting->max, unit_name(setting->unit));
}

/* On entry `number` holds the present value, which += and -= start from. */
static bool read_number(const struct setting *setting, enum operation operation, const char *text,
                        double *number, struct error *error)
{
    if (operation != OPERATION_SET)
        return step_number(setting, operation, text, number, error);
    for (size_t i = 0; i < COUNT(setting->words) && setting->words[i].word; i++) {
        if (words_equal(setting->words[i].word, text)) {
            *number = setting->words[i].number;
            return true;
        }
    }
    return value_number_within(text, setting->unit, setting->min, setting->max, number, error);
}

static void write_number(const struct setting *setting, double number, struct text *out)
{
    if (word_for(setting, number))
        text_add(out, word_for(setting, number));
    else
        text_add_number(out, number);
}

static bool parse_number(struct slot slot, enum operation operation, const char *text,
                         struct error *error)
{
    double *field = (double *)slot.field + slot.output;
    double number = *field;
    if (!read_number(slot.setting, operation, text, &number, error))
        return false;
    *field = number;
    return true;
}

static void print_number(struct slot slot, struct text *out)
{
    write_number(slot.setting, ((const double *)slot.field)[slot.output], out);
}

static void describe_number(const struct setting *setting, struct text *out)
{
    for (size_t i = 0; i < COUNT(setting->words) && setting->words[i].word; i++)
        text_printf(out, "%s, ", setting->words[i].word);
    text_printf(out, "%s%s from %g to %.10g%s", setting->words[0].word ? "or " : "",
                setting->type == &type_integer ? "a whole number" : "a number", setting->min,
                setting->max, unit_name(setting->unit));
}

const struct value_type type_number = {parse_number, print_number, describe_number,
                                       JSON_FORM_NUMBER, true};

static bool parse_integer(struct slot slot, enum operation operation, const char *text,
                          struct error *error)
{
    double number = *(const unsigned *)slot.field;
    if (!read_number(slot.setting, operation, text, &number, error) || number != floor(number))
        return false;
    *(unsigned *)slot.field = (unsigned)number;
    return true;
}

static void print_integer(struct slot slot, struct text *out)
{
    write_number(slot.setting, *(const unsigned *)slot.field, out);
}

const struct value_type type_integer = {parse_integer, print_integer, describe_number,
                                        JSON_FORM_NUMBER, true};

#define PLAIN_PARSER(name)                                                                \
    static bool name(struct slot slot, UNUSED enum operation operation, const char *text, \
                     UNUSED struct error *error)

PLAIN_PARSER(parse_choice)
{
    const int index = words_find(slot.setting->choices, text);
    if (index >= 0)
        memcpy(slot.field, &index, sizeof index);
    return index >= 0;
}

static void print_choice(struct slot slot, struct text *out)
{
    int index = 0;
    memcpy(&index, slot.field, sizeof index);
    text_add(out, slot.setting->choices[index]);
}

static void describe_choice(const struct setting *setting, struct text *out)
{
    words_list(out, setting->choices);
}

const struct value_type type_choice = {parse_choice, print_choice, describe_choice,
                                       JSON_FORM_STRING, false};

PLAIN_PARSER(parse_switch)
{
    static const char *const words[] = {"off", "on", "no", "yes", "false", "true", "0", "1", NULL};
    const int index = words_find(words, text);
    if (index >= 0)
        *(bool *)slot.field = index % 2;
    return index >= 0;
}

static void print_switch(struct slot slot, struct text *out)
{
    text_add(out, *(const bool *)slot.field ? "on" : "off");
}

const struct value_type type_switch = {parse_switch, print_switch, describe_choice,
                                       JSON_FORM_SWITCH, false};

PLAIN_PARSER(parse_name)
{
    const size_t length = strlen(text);
    if (length < (size_t)slot.setting->min || length > (size_t)slot.setting->max ||
        !value_is_printable(text))
        return false;
    memcpy(slot.field, text, length + 1);
    return true;
}

static void print_name(struct slot slot, struct text *out)
{
    text_add(out, slot.field);
}

static void describe_name(const struct setting *setting, struct text *out)
{
    text_printf(out, "%g to %g bytes of printable UTF-8", setting->min, setting->max);
}

const struct value_type type_name = {parse_name, print_name, describe_name, JSON_FORM_STRING,
                                     false};

PLAIN_PARSER(parse_seed)
{
    if (words_equal(text, "random")) {
        *(struct seed *)slot.field = (struct seed){0};
        return true;
    }
    errno = 0;
    const unsigned long long value = strtoull(text, NULL, 10);
    if (!*text || text[strspn(text, "0123456789")] || errno || value > INT64_MAX)
        return false;
    *(struct seed *)slot.field = (struct seed){true, value};
    return true;
}

static void print_seed(struct slot slot, struct text *out)
{
    const struct seed *seed = slot.field;
    if (seed->fixed)
        text_printf(out, "%" PRIu64, seed->value);
    else
        text_add(out, "random");
}

static void describe_seed(UNUSED const struct setting *setting, struct text *out)
{
    text_printf(out, "random, or a whole number from 0 to %" PRId64, INT64_MAX);
}

const struct value_type type_seed = {parse_seed, print_seed, describe_seed, JSON_FORM_NUMBER,
                                     false};

PLAIN_PARSER(parse_period)
{
    struct period period = {0};
    if (!words_equal(text, "off")) {
        period.in_seconds = number_parse(text, UNIT_NONE, &period.length) != NUMBER_OK;
        const bool accepted =
            period.in_seconds
                ? value_number_within(text, UNIT_SECONDS, 1e-4, 1000, &period.length, error)
                : period.length >= MIN_PERIOD && period.length <= MAX_PERIOD &&
                      period.length == floor(period.length);
        if (!accepted)
            return false;
    }
    *(struct period *)slot.field = period;
    return true;
}

static void print_period(struct slot slot, struct text *out)
{
    const struct period *period = slot.field;
    write_number(slot.setting, period->length, out);
    text_add(out, period->in_seconds ? "s" : "");
}

static void describe_period(UNUSED const struct setting *setting, struct text *out)
{
    text_printf(out, "off, %d to %d samples, or a time such as 11s", MIN_PERIOD, MAX_PERIOD);
}

const struct value_type type_period = {parse_period, print_period, describe_period,
                                       JSON_FORM_NUMBER, false};
