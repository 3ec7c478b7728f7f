/* The protocol's commands, which daemon and clients both go by. Any thread. */
#pragma once

#include "settings/value.h"

enum { MAX_REQUEST_BYTES = 16384, MAX_BACKLOG_BYTES = 524288, PROTOCOL_VERSION = 1 };

enum command {
    COMMAND_GET,
    COMMAND_SET,
    COMMAND_ON,
    COMMAND_OFF,
    COMMAND_STOP,
    COMMAND_MUTE,
    COMMAND_HOLD,
    COMMAND_NEXT,
    COMMAND_PREV,
    COMMAND_STATUS,
    COMMAND_PORTS,
    COMMAND_WATCH,
    COMMAND_METER,
    COMMAND_CALIBRATE,
    COMMAND_CAPTURE,
    COMMAND_LOAD,
    COMMAND_SAVE,
    COMMAND_DELETE,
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

/* COMMAND_COUNT if there is none of that name. The other words for `off` give COMMAND_OFF. */
enum command command_find(const char *name);

/* Finds the request's command, and checks the number of its arguments. */
bool command_parse(enum command *command, const struct words *request, struct error *error);

/* Whether a `hold` request names SECONDS. */
bool hold_has_lease(const struct words *request);

/* Adds the reply to `help`, or with a name to `help NAME`. */
bool command_help(const char *name, struct text *out, struct error *error);
