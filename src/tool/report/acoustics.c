#include "tool/report/acoustics.h"

#include <math.h>
#include <string.h>

/* A path may be any bytes, unlike a name. */
static bool parse_path(struct slot slot, UNUSED enum operation operation, const char *text,
                       UNUSED struct error *error)
{
    const size_t length = strlen(text);
    if (length == 0 || length >= PATH_MAX)
        return false;
    memcpy(slot.field, text, length + 1);
    if (strcmp(text, "none") == 0)
        *(char *)slot.field = '\0';
    return true;
}

static void print_path(struct slot slot, struct text *out)
{
    const char *path = slot.field;
    text_add(out, *path ? path : "none");
}

static void describe_path(UNUSED const struct setting *setting, struct text *out)
{
    text_add(out, "none, or the path of a file");
}

const struct value_type type_path = {parse_path, print_path, describe_path, JSON_FORM_STRING,
                                     false};

#define FIELD(member) .offset = offsetof(struct acoustics, member)

// clang-format off
const struct setting acoustics_settings[] = {
    {"full-scale", "off", "The dB SPL of a full-scale sine, to give sound levels in dB SPL",
     &type_number, FIELD(full_scale_db), .min = 1, .max = 250, .unit = UNIT_SPL,
     .words = {{"off", HUGE_VAL}}},
    {"mic", "none", "A microphone's calibration file, which is subtracted from the bands",
     &type_path, FIELD(microphone_path)},
    {0},
};
// clang-format on
