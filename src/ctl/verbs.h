/* Every word that a command line of hissctl can begin with: hissd's commands, and its own. */
#pragma once

#include "ctl/options.h"
#include "protocol/commands.h"

/* A command that hissd does not know. */
struct own_verb {
    struct command_info info;
    int (*run)(const struct options *options); /* returns the exit status */
};

/* Call it once, before the others. `table` must last. */
void verbs_set_own(const struct own_verb *table, size_t count);

/* hissd's commands first. NULL past the last. */
const struct command_info *verb_at(size_t index);

/* NULL if there is none of that name. */
const struct command_info *verb_find(const char *name);

/* Whether `name` is one of `names`, which spaces separate. */
bool verb_is_among(const char *name, const char *names);
