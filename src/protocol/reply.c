#include "protocol/reply.h"

#include "base/memory.h"
#include "base/utf8.h"
#include "settings/settings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Every field that is not a setting, without its .N. A list has a line for each item. */
static const struct field {
    const char *name;
    enum json_form form;
} fields[] = {
    {"state", JSON_FORM_STRING},    {"sounding", JSON_FORM_SWITCH},
    {"busy", JSON_FORM_STRING},     {"holds", JSON_FORM_NUMBER},
    {"stops-in", JSON_FORM_NUMBER}, {"stopped", JSON_FORM_STRING},
    {"sound", JSON_FORM_STRING},    {"level-audible", JSON_FORM_NUMBER},
    {"level-a", JSON_FORM_NUMBER},  {"links", JSON_FORM_NUMBER},
    {"feeds", JSON_FORM_LIST},      {"server-kind", JSON_FORM_STRING},
    {"realtime", JSON_FORM_SWITCH}, {"xruns", JSON_FORM_NUMBER},
    {"limited", JSON_FORM_NUMBER},  {"kernel", JSON_FORM_STRING},
    {"note", JSON_FORM_STRING},     {"problem", JSON_FORM_STRING},
    {"warning", JSON_FORM_LIST},    {"preset", JSON_FORM_LIST},
    {"version", JSON_FORM_STRING},  {"protocol", JSON_FORM_NUMBER},
    {"hold", JSON_FORM_STRING},     {"sink", JSON_FORM_LIST},
    {"source", JSON_FORM_LIST},     {"unit", JSON_FORM_STRING},
    {"bands", JSON_FORM_NUMBERS},   {"bands-slow", JSON_FORM_NUMBERS},
    {"laf", JSON_FORM_NUMBER},      {"las", JSON_FORM_NUMBER},
    {"lcf", JSON_FORM_NUMBER},      {"lcs", JSON_FORM_NUMBER},
    {"lzf", JSON_FORM_NUMBER},      {"lzs", JSON_FORM_NUMBER},
    {"laeq", JSON_FORM_NUMBER},     {"lceq", JSON_FORM_NUMBER},
    {"lzeq", JSON_FORM_NUMBER},     {"lafmax", JSON_FORM_NUMBER},
    {"lasmax", JSON_FORM_NUMBER},   {"lcfmax", JSON_FORM_NUMBER},
    {"lcsmax", JSON_FORM_NUMBER},   {"lcpeak", JSON_FORM_NUMBER},
    {"clipped", JSON_FORM_NUMBER},  {"seconds", JSON_FORM_NUMBER},
    {"lost", JSON_FORM_NUMBER},     {"progress", JSON_FORM_NUMBER},
};

void reply_add(struct text *out, const char *name, const char *format, ...)
{
    char raw[ERROR_MESSAGE_SIZE];
    char value[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    utf8_printable(value, sizeof value, raw);
    text_printf(out, "%s=", name);
    words_quote_value(out, value);
    text_add(out, "\n");
}

enum json_form reply_field_form(const char *name)
{
    const struct setting *setting = setting_find(name);
    if (setting && (!setting_is_numbered(setting) || strchr(name, '.')))
        return setting->type->json;
    char stem[32];
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(name, "."), name);
    for (size_t i = 0; i < COUNT(fields); i++) {
        if (words_equal(fields[i].name, stem))
            return fields[i].form;
    }
    return JSON_FORM_STRING;
}
