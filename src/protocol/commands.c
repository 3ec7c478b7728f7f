#include "protocol/commands.h"

#include "protocol/reply.h"
#include "settings/settings.h"

#include <stdlib.h>
#include <string.h>

const struct command_info command_table[] = {
    [COMMAND_GET] = {"get", " [NAME...]", 0, SIZE_MAX,
                     "Prints the named settings, or all but play."},
    [COMMAND_SET] = {"set", " NAME=VALUE...", 1, SIZE_MAX, "Changes all of these, or none."},
    [COMMAND_ON] = {"on", "", 0, 0, "Starts the signal."},
    [COMMAND_OFF] = {"off", "", 0, SIZE_MAX, "Stops the signal at once."},
    [COMMAND_STOP] = {"stop", "", 0, SIZE_MAX, "The same as off."},
    [COMMAND_MUTE] = {"mute", "", 0, SIZE_MAX, "The same as off."},
    [COMMAND_HOLD] = {"hold", " [SECONDS] [NAME=VALUE...]", 0, SIZE_MAX,
                      "Plays until the client leaves, or sends nothing for SECONDS."},
    [COMMAND_NEXT] = {"next", "", 0, 0, "Moves the signal to the next single output."},
    [COMMAND_PREV] = {"prev", "", 0, 0, "Moves the signal to the previous single output."},
    [COMMAND_STATUS] = {"status", "", 0, 0, "Tells what is playing where, and what is wrong."},
    [COMMAND_PORTS] = {"ports", "", 0, 0, "Lists the ports that outputs and inputs could use."},
    [COMMAND_WATCH] = {"watch", " [meter]", 0, 1,
                       "Reports each change of a setting or of the state, or the levels too."},
    [COMMAND_METER] = {"meter", " [N|reset]", 0, 1,
                       "Tells what the inputs hear, or starts the totals anew."},
    [COMMAND_CALIBRATE] = {"calibrate", " N [DB]", 1, 2,
                           "Listens to a calibrator of 94 dB, or of DB, and sets full-scale.N."},
    [COMMAND_CAPTURE] = {"capture", " [outputs=LIST] [inputs=LIST]", 0, 2,
                         "Streams samples to the programs of this release."},
    [COMMAND_LOAD] = {"load", " PRESET [NAME=VALUE...]", 1, SIZE_MAX,
                      "Applies a preset, then the settings after it."},
    [COMMAND_SAVE] = {"save", " PRESET", 1, 1, "Stores the signal's settings under a name."},
    [COMMAND_DELETE] = {"delete", " PRESET", 1, 1, "Removes a saved preset."},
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
    return command == COMMAND_STOP || command == COMMAND_MUTE ? COMMAND_OFF : command;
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

bool hold_has_lease(const struct words *request)
{
    return request->count > 1 && !strchr(request->items[1], '=');
}

bool command_help(const char *name, struct text *out, struct error *error)
{
    const size_t start = out->length;
    for (enum command command = 0; command < COMMAND_COUNT; command++) {
        const struct command_info *info = &command_table[command];
        if (!name || words_equal(info->name, name))
            reply_add(out, info->name, "%s Usage: %s%s", info->help, info->name, info->arguments);
    }
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        if (name && setting_find(name) != row)
            continue;
        struct text description = {0};
        char *spelt = string_printf("%s%s", row->name, setting_is_numbered(row) ? ".N" : "");
        setting_describe(row, &description);
        reply_add(out, spelt, "%s", description.data);
        free(spelt);
        text_free(&description);
    }
    return out->length > start ||
           FAIL(error, ERROR_UNKNOWN, "no command or setting \"%.60s\"; help lists them", name);
}
