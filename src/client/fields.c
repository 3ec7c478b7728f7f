#include "client/fields.h"

#include "base/memory.h"
#include "protocol/reply.h"
#include "settings/settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static json_t *numbers_of(const char *list)
{
    json_t *numbers = json_array();
    char *copy = string_copy(list);
    for (char *rest = *copy ? copy : NULL; rest;) {
        json_t *number = json_loads(strsep(&rest, ","), JSON_DECODE_ANY, NULL);
        json_array_append_new(numbers, number ? number : json_null());
    }
    free(copy);
    return numbers;
}

static json_t *typed_value(enum json_form form, const char *value)
{
    if (form == JSON_FORM_NUMBERS)
        return numbers_of(value);
    if (form == JSON_FORM_SWITCH)
        return json_boolean(strcmp(value, "on") == 0);
    json_t *number = form == JSON_FORM_NUMBER ? json_loads(value, JSON_DECODE_ANY, NULL) : NULL;
    return number ? number : json_string(value);
}

void fields_add_line(json_t *object, const char *line, bool typed)
{
    struct assignment assignment;
    struct text value = {0};
    struct error error;
    if (assignment_parse(&assignment, line, &error) &&
        words_read_value(&value, assignment.value, &error)) {
        const enum json_form form = typed ? reply_field_form(assignment.name) : JSON_FORM_STRING;
        if (form == JSON_FORM_NUMBER && strcmp(text_string(&value), "none") == 0 &&
            !setting_find(assignment.name))
            json_object_set_new(object, assignment.name, json_null());
        else if (form != JSON_FORM_LIST)
            json_object_set_new(object, assignment.name, typed_value(form, text_string(&value)));
        else if (!json_object_get(object, assignment.name))
            json_object_set_new(object, assignment.name, json_array());
        if (form == JSON_FORM_LIST && value.length > 0)
            json_array_append_new(json_object_get(object, assignment.name),
                                  json_string(value.data));
    }
    text_free(&value);
}

json_t *fields_parse(const char *lines, bool typed)
{
    json_t *object = json_object();
    char *copy = string_copy(lines);
    for (char *rest = copy; rest;)
        fields_add_line(object, strsep(&rest, "\n"), typed);
    free(copy);
    return object;
}

json_t *fields_numbered(const json_t *object, const char *stem, size_t number)
{
    char name[32];
    snprintf(name, sizeof name, "%s.%zu", stem, number);
    return json_object_get(object, name);
}

const char *fields_string(const json_t *object, const char *name)
{
    const char *string = json_string_value(json_object_get(object, name));
    return string ? string : "";
}

double fields_number(const json_t *object, const char *name)
{
    return json_number_value(json_object_get(object, name));
}

char *fields_busy(const json_t *status)
{
    const char *busy = fields_string(status, "busy");
    return json_object_get(status, "progress")
               ? string_printf("%s, %.0f%%", busy, fields_number(status, "progress"))
               : string_copy(busy);
}
