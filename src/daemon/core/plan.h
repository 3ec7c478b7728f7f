/* What a request would do to the settings, worked out on copies. The worker thread. */
#pragma once

#include "engine/recipe.h"
#include "protocol/commands.h"
#include "settings/settings.h"

/* Not a client's command: brings the recipe to the server's new rate. */
#define COMMAND_FOLLOW COMMAND_COUNT

struct edit {
    /* Given. */
    enum command command;
    const struct words *words;
    struct settings before;
    struct settings file_settings; /* for `reload`, which replaces them */
    const char *config_path;
    const struct kernel *kernel;
    unsigned server_rate_hz; /* 0 with no server */
    unsigned recipe_rate_hz;

    /* Found. `given_at` marks the settings that the request named. */
    struct settings after;
    struct recipe *recipe; /* NULL if the present one serves */
    bool changes_rate;
    double lease_seconds; /* 0 for none */
    struct text reply;
    bool accepted;
    struct error error;
};

void edit_work_out(struct edit *edit);

/* Whether the request asks for `play` to be on; whether for off. Any thread. */
bool edit_starts(const struct edit *edit);
bool edit_stops(const struct edit *edit);

/* The control thread. */
void edit_free(struct edit *edit);
