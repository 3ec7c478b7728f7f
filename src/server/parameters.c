#include "server/parameters.h"

#include "base/memory.h"
#include "settings/settings.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The parameters that hissd sets, each with the setting that it goes by. */
static const char *const taken[][2] = {
    {"rate", "rate"}, {"period", "buffer-size"}, {"device", "device"}, {"duplex", "duplex"}};

/* The net driver copies its address into a buffer of this size, unchecked. */
enum { ADDRESS_BYTES = 32 };

jackctl_parameter_t *parameter_find(const JSList *list, const char *name)
{
    while (list && !words_equal(jackctl_parameter_get_name(list->data), name))
        list = list->next;
    return list ? list->data : NULL;
}

static bool set_value(const JSList *list, const char *name,
                      const union jackctl_parameter_value *value)
{
    jackctl_parameter_t *parameter = parameter_find(list, name);
    return parameter && jackctl_parameter_set_value(parameter, value);
}

bool parameter_set_number(const JSList *list, const char *name, unsigned number)
{
    return set_value(list, name, &(union jackctl_parameter_value){.ui = number});
}

bool parameter_set_string(const JSList *list, const char *name, const char *string)
{
    union jackctl_parameter_value value = {0};
    snprintf(value.str, sizeof value.str, "%s", string);
    return set_value(list, name, &value);
}

union jackctl_parameter_value parameter_get(const JSList *list, const char *name)
{
    jackctl_parameter_t *parameter = parameter_find(list, name);
    return parameter ? jackctl_parameter_get_value(parameter) : (union jackctl_parameter_value){0};
}

static const char *setting_for(const char *name)
{
    for (size_t i = 0; i < COUNT(taken); i++) {
        if (words_equal(taken[i][0], name))
            return taken[i][1];
    }
    return NULL;
}

static bool fail_unknown(const JSList *list, const char *driver, const char *name,
                         struct error *error)
{
    struct text names = {0};
    for (; list; list = list->next) {
        if (!setting_for(jackctl_parameter_get_name(list->data)))
            text_printf(&names, "%s%s", names.length ? ", " : "",
                        jackctl_parameter_get_name(list->data));
    }
    error_set(error, ERROR_UNKNOWN, "driver=%s has no \"%s\"; accepted are %s", driver, name,
              text_string(&names));
    text_free(&names);
    return false;
}

static bool parse_value(jackctl_param_type_t type, size_t longest, const char *text,
                        union jackctl_parameter_value *value, struct error *error)
{
    double number = 0;
    bool on = false;
    if (type == JackParamBool) {
        const bool known = type_switch.parse((struct slot){setting_find("play"), &on, 0},
                                             OPERATION_SET, text, error);
        value->ui = on;
        return known || FAIL(error, ERROR_INVALID, "expected on or off, not \"%s\"", text);
    }
    if (type == JackParamChar || type == JackParamString) {
        longest = type == JackParamChar ? 1 : longest;
        snprintf(value->str, sizeof value->str, "%s", text);
        return (*text && strlen(text) <= longest) ||
               FAIL(error, ERROR_INVALID, "expected %s%zu character%s, not \"%s\"",
                    longest > 1 ? "1 to " : "", longest, longest > 1 ? "s" : "", text);
    }
    if (!value_number_within(text, UNIT_NONE, type == JackParamInt ? INT32_MIN : 0, INT32_MAX,
                             &number, error) ||
        number != floor(number))
        return FAIL(error, ERROR_INVALID, "expected a whole number%s, not \"%s\"",
                    type == JackParamInt ? "" : " from 0", text);
    value->i = (int32_t)number;
    return true;
}

static bool check_choice(jackctl_parameter_t *parameter, const char *text, struct error *error)
{
    const jackctl_param_type_t type = jackctl_parameter_get_type(parameter);
    if ((type != JackParamChar && type != JackParamString) ||
        !jackctl_parameter_has_enum_constraint(parameter) ||
        !jackctl_parameter_constraint_is_strict(parameter))
        return true;
    struct text choices = {0};
    bool known = false;
    for (uint32_t i = 0; i < jackctl_parameter_get_enum_constraints_count(parameter); i++) {
        union jackctl_parameter_value choice =
            jackctl_parameter_get_enum_constraint_value(parameter, i);
        choice.str[type == JackParamChar ? 1 : JACK_PARAM_STRING_MAX] = '\0';
        known |= strcmp(choice.str, text) == 0;
        text_printf(&choices, "%s%s (%s)", i ? ", " : "", choice.str,
                    jackctl_parameter_get_enum_constraint_description(parameter, i));
    }
    if (!known)
        error_set(error, ERROR_INVALID, "expected %s, not \"%s\"", text_string(&choices), text);
    text_free(&choices);
    return known;
}

static bool apply_word(const JSList *list, const char *driver, const char *word,
                       struct error *error)
{
    struct assignment assignment;
    if (!assignment_parse(&assignment, word, error))
        return false;
    const char *name = assignment.name;
    jackctl_parameter_t *parameter = parameter_find(list, name);
    if (!parameter)
        return fail_unknown(list, driver, name, error);
    if (setting_for(name))
        return FAIL(error, ERROR_REFUSED, "%s: use the setting %s", name, setting_for(name));
    if (assignment.operation != OPERATION_SET)
        return FAIL(error, ERROR_INVALID, "%s: takes =, not += or -=", name);
    union jackctl_parameter_value value = {0};
    const size_t longest =
        words_equal(name, "multicast-ip") ? ADDRESS_BYTES - 1 : JACK_PARAM_STRING_MAX;
    if (parse_value(jackctl_parameter_get_type(parameter), longest, assignment.value, &value,
                    error) &&
        check_choice(parameter, assignment.value, error))
        return jackctl_parameter_set_value(parameter, &value);
    error_prefix(error, "%s", name);
    return false;
}

bool parameters_apply(const JSList *list, const char *driver, const char *text, struct error *error)
{
    struct words words = {0};
    bool applied = words_split(&words, text, error);
    for (size_t i = 0; applied && i < words.count; i++)
        applied = apply_word(list, driver, words.items[i], error);
    if (!applied)
        error_prefix(error, "driver-options");
    words_free(&words);
    return applied;
}
