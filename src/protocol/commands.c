#include "protocol/commands.h"

#include "base/utf8.h"
#include "settings/settings.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

const struct command_info command_table[] = {
    [COMMAND_GET] = {"get", " [NAME...]", 0, SIZE_MAX,
                     "Prints the named settings, or all but play."},
    [COMMAND_SET] = {"set", " NAME=VALUE...", 1, SIZE_MAX, "Changes all of these, or none."},
    [COMMAND_ON] = {"on", "", 0, 0, "Starts the signal."},
    [COMMAND_OFF] = {"off", "", 0, SIZE_MAX, "Stops the signal at once."},
    [COMMAND_HOLD] = {"hold", " [SECONDS]", 0, 1,
                      "Plays until the client leaves, or sends nothing for SECONDS."},
    [COMMAND_NEXT] = {"next", "", 0, 0, "Moves the signal to the next single output."},
    [COMMAND_PREV] = {"prev", "", 0, 0, "Moves the signal to the previous single output."},
    [COMMAND_STATUS] = {"status", "", 0, 0, "Tells what is playing where, and what is wrong."},
    [COMMAND_WATCH] = {"watch", "", 0, 0, "Reports each change of a setting or of the state."},
    [COMMAND_LOAD] = {"load", " PRESET [NAME=VALUE...]", 1, SIZE_MAX,
                      "Applies a preset, then the settings after it."},
    [COMMAND_SAVE] = {"save", " PRESET", 1, 1, "Stores the signal's settings under a name."},
    [COMMAND_PRESETS] = {"presets", "", 0, 0, "Lists the presets."},
    [COMMAND_RELOAD] = {"reload", "", 0, 0, "Applies the lines of the config file that changed."},
    [COMMAND_VERSION] = {"version", "", 0, 0, "Prints the program and protocol versions."},
    [COMMAND_HELP] = {"help", " [NAME]", 0, 1, "Explains the commands and settings, or one."},
};

enum command command_find(const char *name)
{
    enum command command = 0;
    while (command < COMMAND_COUNT && !words_equal(command_table[command].name, name))
        command++;
    return command;
}

bool command_parse(enum command *command, const struct words *request, struct error *error)
{
    *command = command_find(request->items[0]);
    if (*command == COMMAND_COUNT) {
        const char *names[COMMAND_COUNT + 1] = {NULL};
        struct text list = {0};
        for (size_t i = 0; i < COMMAND_COUNT; i++)
            names[i] = command_table[i].name;
        words_list(&list, names);
        error_set(error, ERROR_UNKNOWN, "no command \"%.60s\"; expected %s", request->items[0],
                  list.data);
        text_free(&list);
        return false;
    }
    const struct command_info *info = &command_table[*command];
    return (request->count > info->min_arguments && request->count - 1 <= info->max_arguments) ||
           FAIL(error, ERROR_SYNTAX, "usage: %s%s", info->name, info->arguments);
}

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

bool vocabulary_help(const char *name, struct text *out, struct error *error)
{
    const size_t start = out->length;
    for (enum command command = 0; command < COMMAND_COUNT; command++) {
        const struct command_info *info = &command_table[command];
        if (!name || command_find(name) == command)
            reply_add(out, info->name, "%s Usage: %s%s", info->help, info->name, info->arguments);
    }
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        if (name && setting_find(name) != row)
            continue;
        struct text description = {0};
        char *spelt = string_printf("%s%s", row->name, row->per_output ? ".N" : "");
        setting_describe(row, &description);
        reply_add(out, spelt, "%s", description.data);
        free(spelt);
        text_free(&description);
    }
    return out->length > start ||
           FAIL(error, ERROR_UNKNOWN, "no command or setting \"%.60s\"; help lists them", name);
}

enum json_form vocabulary_json_form(const char *name)
{
    static const char *const numbers[] = {"xruns",         "limited", "links",    "faults",
                                          "level-audible", "level-a", "protocol", NULL};
    const struct setting *setting = setting_find(name);
    if (setting)
        return setting->type->json;
    if (words_equal(name, "realtime"))
        return JSON_FORM_SWITCH;
    if (words_equal(name, "preset"))
        return JSON_FORM_LIST;
    return words_find(numbers, name) >= 0 ? JSON_FORM_NUMBER : JSON_FORM_STRING;
}
