/* The settings of hiss-remote, from its config file and its command line. */
#pragma once

#include "remote/address.h"
#include "settings/words.h"

#include <limits.h>

struct options {
    union address web;
    union address osc;
    struct networks osc_from;
    double osc_limit_seconds;
    char token_path[PATH_MAX]; /* empty for the usual place */
};

/* Without a `config_path`, reads the user's own file if there is one. The words win. */
bool options_read(struct options *options, const char *config_path, const struct words *words,
                  struct error *error);

void options_print_help(void);
