/* Lists of outputs, and the names that may stand in them. Declared in settings/value.h. */
#include "settings/settings.h"

#include "base/memory.h"
#include "base/utf8.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_LABEL_BYTES = 64 };

static const char *const list_words[] = {"all", "none", NULL};

static bool parse_label(struct slot slot, UNUSED enum operation operation, const char *text,
                        UNUSED struct error *error)
{
    const size_t length = strlen(text);
    if (length > 0 &&
        (length > MAX_LABEL_BYTES || !value_is_printable(text) || !utf8_is_letter(text) ||
         strchr(text, ',') || text[length - 1] == ' ' || words_find(list_words, text) >= 0))
        return false;
    texts_put(slot.field, slot.output, text);
    return true;
}

void value_print_text(struct slot slot, struct text *out)
{
    text_add(out, texts_at(*(struct texts **)slot.field, slot.output));
}

static void describe_label(UNUSED const struct setting *setting, struct text *out)
{
    text_printf(
        out, "nothing, or up to %d bytes with a letter first and no comma, other than all and none",
        MAX_LABEL_BYTES);
}

const struct value_type type_label = {parse_label, value_print_text, describe_label,
                                      JSON_FORM_STRING, false};

size_t settings_find_output(const struct settings *settings, const char *name)
{
    size_t output = 0;
    while (output < MAX_CHANNELS &&
           !(*name && utf8_equal_in_any_case(texts_at(settings->names, output), name)))
        output++;
    return output;
}

/* A number or a name, with any spaces around it. MAX_CHANNELS if it is neither. */
static size_t read_output(const struct settings *settings, const char *start, const char *end)
{
    start += strspn(start, " ");
    while (end > start && end[-1] == ' ')
        end--;
    char *text = string_printf("%.*s", end > start ? (int)(end - start) : 0, start);
    double number = 0;
    const bool counted = number_parse(text, UNIT_NONE, &number) == NUMBER_OK && number >= 1 &&
                         number <= MAX_CHANNELS && number == floor(number);
    const size_t output = counted ? (size_t)number - 1 : settings_find_output(settings, text);
    free(text);
    return output;
}

/* A name may hold a dash, so an item is a range only if it is not a name. */
static bool take_item(const struct settings *settings, const char *start, const char *end,
                      struct output_set *set)
{
    size_t first = read_output(settings, start, end);
    size_t last = first;
    for (const char *dash = start; dash < end && size_max(first, last) == MAX_CHANNELS; dash++) {
        if (number_leading_minus(dash) == 0)
            continue;
        first = read_output(settings, start, dash);
        last = read_output(settings, dash + number_leading_minus(dash), end);
    }
    if (last == MAX_CHANNELS || last < first)
        return false;
    for (size_t output = first; output <= last; output++)
        set->members[output] = true;
    return true;
}

/* Says nothing while there are no names, since the usual message then fits. */
static bool fail_with_names(const struct settings *settings, const char *item, struct error *error)
{
    struct text names = {0};
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        if (*texts_at(settings->names, c))
            text_printf(&names, "%s%s", names.length ? ", " : "", texts_at(settings->names, c));
    }
    if (names.length > 0 && utf8_is_letter(item))
        error_set(error, ERROR_INVALID, "no output \"%.*s\"; the names are %s",
                  (int)size_min(80, strcspn(item, ",")), item, names.data);
    text_free(&names);
    return false;
}

static void step_outputs(struct output_set *set, const struct output_set *step, bool add,
                         size_t channels)
{
    if (step->all || (set->all && add)) {
        *set = (struct output_set){.all = add};
        return;
    }
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        if (step->members[c] && !add)
            output_set_remove(set, c, channels);
        set->members[c] |= step->members[c] && add;
    }
}

static bool parse_outputs(struct slot slot, enum operation operation, const char *text,
                          struct error *error)
{
    const struct settings *settings =
        (const void *)((const char *)slot.field - slot.setting->offset);
    struct output_set set = {.all = words_equal(text, "all")};
    for (const char *item = words_find(list_words, text) < 0 ? text : NULL; item;) {
        const char *end = strchrnul(item, ',');
        if (!take_item(settings, item, end, &set))
            return fail_with_names(settings, item, error);
        item = *end ? end + 1 : NULL;
    }
    /* A step could hide an output that does not exist from the check of the whole settings. */
    for (size_t c = settings->channels; operation != OPERATION_SET && c < MAX_CHANNELS; c++) {
        if (set.members[c])
            return FAIL(error, ERROR_INVALID, "with channels=%u, expected 1 to %u, not %zu",
                        settings->channels, settings->channels, c + 1);
    }
    if (operation == OPERATION_SET)
        *(struct output_set *)slot.field = set;
    else
        step_outputs(slot.field, &set, operation == OPERATION_ADD, settings->channels);
    return true;
}

void output_set_remove(struct output_set *set, size_t output, size_t channels)
{
    for (size_t c = 0; set->all && c < channels; c++)
        set->members[c] = true;
    set->all = set->members[output] = false;
}

void output_set_print(const struct output_set *set, struct text *out)
{
    const size_t start = out->length;
    for (size_t output = 0; output < MAX_CHANNELS; output++) {
        const bool opens = output == 0 || !set->members[output - 1];
        const bool closes = output + 1 == MAX_CHANNELS || !set->members[output + 1];
        if (set->members[output] && (opens || closes))
            text_printf(out, "%s%zu", !opens ? "-" : out->length > start ? "," : "", output + 1);
    }
    if (out->length == start)
        text_add(out, set->all ? "all" : "none");
}

static void print_outputs(struct slot slot, struct text *out)
{
    output_set_print(slot.field, out);
}

static void describe_outputs(UNUSED const struct setting *setting, struct text *out)
{
    text_add(out, "all, none, or a list of outputs such as 1,3-4, by number or name");
}

const struct value_type type_outputs = {parse_outputs, print_outputs, describe_outputs,
                                        JSON_FORM_STRING, true};

struct output_set settings_playing_outputs(const struct settings *settings)
{
    struct output_set playing = {0};
    bool any = false;
    for (size_t c = 0; c < settings->channels; c++)
        any |= output_set_has(&settings->outputs, c);
    for (size_t c = 0; any && c < settings->channels; c++)
        playing.members[c] =
            output_set_has(&settings->outputs, c) || output_set_has(&settings->reference, c);
    return playing;
}
