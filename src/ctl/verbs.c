#include "ctl/verbs.h"

#include <stdio.h>
#include <string.h>

static const struct own_verb *own_verbs;
static size_t own_count;

void verbs_set_own(const struct own_verb *table, size_t count)
{
    own_verbs = table;
    own_count = count;
}

const struct command_info *verb_at(size_t index)
{
    if (index < COMMAND_COUNT)
        return &command_table[index];
    return index - COMMAND_COUNT < own_count ? &own_verbs[index - COMMAND_COUNT].info : NULL;
}

const struct command_info *verb_find(const char *name)
{
    size_t index = 0;
    while (verb_at(index) && !words_equal(verb_at(index)->name, name))
        index++;
    return verb_at(index);
}

bool verb_is_among(const char *name, const char *names)
{
    for (const char *at = names; *at; at += strspn(at, " ")) {
        char word[32];
        const size_t length = strcspn(at, " ");
        snprintf(word, sizeof word, "%.*s", (int)length, at);
        if (words_equal(word, name))
            return true;
        at += length;
    }
    return false;
}
