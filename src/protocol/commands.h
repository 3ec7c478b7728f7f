/* The protocol's commands and status fields, which daemon and client both go by. Any thread. */
#pragma once

#include "settings/value.h"

enum command {
    COMMAND_GET,
    COMMAND_SET,
    COMMAND_ON,
    COMMAND_OFF,
    COMMAND_HOLD,
    COMMAND_NEXT,
    COMMAND_PREV,
    COMMAND_STATUS,
    COMMAND_WATCH,
    COMMAND_LOAD,
    COMMAND_SAVE,
    COMMAND_PRESETS,
    COMMAND_RELOAD,
    COMMAND_VERSION,
    COMMAND_HELP,
    COMMAND_COUNT,
};

struct command_info {
    const char *name;
    const char *arguments;
    size_t min_arguments;
    size_t max_arguments;
    const char *help;
};

extern const struct command_info command_table[COMMAND_COUNT];

/* COMMAND_COUNT if there is none of that name. */
enum command command_find(const char *name);

/* Finds the request's command, and checks the number of its arguments. */
bool command_parse(enum command *command, const struct words *request, struct error *error);

/* Adds the reply to `help`, or with a name to `help NAME`. */
bool vocabulary_help(const char *name, struct text *out, struct error *error);

/* How a value of that name, a setting or not, appears in JSON. */
enum json_form vocabulary_json_form(const char *name);

/* Adds a line of a reply. */
void reply_add(struct text *out, const char *name, const char *format, ...) PRINTF_LIKE(3, 4);
