/* The settings of the inputs. Declared in settings/value.h and settings/settings.h. */
#include "settings/settings.h"

#include "analysis/correction.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static bool parse_port(struct slot slot, UNUSED enum operation operation, const char *text,
                       UNUSED struct error *error)
{
    const bool none = !*text || words_equal(text, "none");
    if (!none && !value_is_port_name(text))
        return false;
    texts_put(slot.field, slot.output, none ? "" : text);
    return true;
}

static void describe_port(UNUSED const struct setting *setting, struct text *out)
{
    text_add(out, "one port's full name in UTF-8, such as system:capture_1, or nothing");
}

const struct value_type type_port = {parse_port, value_print_text, describe_port, JSON_FORM_STRING,
                                     false};

static bool parse_correction(struct slot slot, UNUSED enum operation operation, const char *text,
                             struct error *error)
{
    struct correction correction = {0};
    struct text plain = {0};
    if (*text && !words_equal(text, "none") && !correction_parse(&correction, text, error))
        return false;
    if (correction.count > 0)
        correction_print(&correction, &plain);
    const bool fits = plain.length <= MAX_CORRECTION_BYTES ||
                      FAIL(error, ERROR_LIMIT, "it takes %d bytes at most; hissctl mic shortens it",
                           MAX_CORRECTION_BYTES);
    if (fits)
        texts_put(slot.field, slot.output, text_string(&plain));
    text_free(&plain);
    correction_free(&correction);
    return fits;
}

static void print_correction(struct slot slot, struct text *out)
{
    const char *text = texts_at(*(struct texts **)slot.field, slot.output);
    text_add(out, *text ? text : "none");
}

static void describe_correction(UNUSED const struct setting *setting, struct text *out)
{
    text_add(out, "none, or Hz:dB pairs with rising frequencies, such as 20:-1.5,1000:0,20000:2");
}

const struct value_type type_correction = {parse_correction, print_correction, describe_correction,
                                           JSON_FORM_STRING, false};

bool settings_parse_input(const struct settings *settings, const char *word, size_t *input,
                          struct error *error)
{
    const size_t number = word[strspn(word, "0123456789")] ? 0 : strtoul(word, NULL, 10);
    *input = number - 1;
    if (number < 1 || number > MAX_INPUTS)
        return FAIL(error, ERROR_INVALID,
                    "expected the number of an input, from 1 to %zu, not \"%.40s\"",
                    size_max(1, settings->inputs), word);
    return settings_check_input(settings, *input, settings->inputs ? ERROR_INVALID : ERROR_REFUSED,
                                error);
}

struct wiring settings_all_wires(const struct settings *settings)
{
    struct wiring wiring = wiring_copy(&settings->wiring);
    for (size_t i = 0; i < settings->inputs; i++) {
        if (*texts_at(settings->sources, i))
            wiring_add(&wiring, FIRST_INPUT + i, texts_at(settings->sources, i));
    }
    return wiring;
}

bool settings_calibration_fits(const struct settings *origin, const struct settings *settings,
                               size_t input)
{
    const char *source = texts_at(origin->sources, input);
    return !*source || strcmp(source, texts_at(settings->sources, input)) == 0;
}

uint64_t settings_clear_moved_calibrations(struct settings *settings, const struct settings *before)
{
    uint64_t cleared = 0;
    for (size_t i = 0; i < settings->inputs; i++) {
        if (settings->full_scales_db[i] == 0 ||
            strcmp(texts_at(settings->sources, i), texts_at(before->sources, i)) == 0 ||
            key_set_has(&settings->given, (struct key){setting_find("full-scale"), i}))
            continue;
        settings->full_scales_db[i] = 0;
        cleared |= UINT64_C(1) << i;
    }
    return cleared;
}
