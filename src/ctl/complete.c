#include "ctl/complete.h"

#include "base/memory.h"
#include "protocol/commands.h"
#include "settings/presets.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void offer(const char *typed, const char *before, const char *word, const char *after)
{
    char *whole = string_printf("%s%s%s", before, word, after);
    if (string_starts(whole, typed))
        puts(whole);
    free(whole);
}

static void offer_list(const char *typed, const char *before, const char *const *list)
{
    for (size_t i = 0; list && list[i]; i++)
        offer(typed, before, list[i], "");
}

static void offer_presets(const char *typed, const char *before)
{
    struct words names = {0};
    preset_names(&names);
    for (size_t i = 0; i < names.count; i++)
        offer(typed, before, names.items[i], "");
    words_free(&names);
}

static void offer_names(const char *typed, enum scope scope, bool running, const char *after)
{
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        if ((row->scope & scope) && !(running && row->start_only))
            offer(typed, "", row->name, row->per_output ? "." : after);
    }
}

static void offer_assignments(const char *typed, enum scope scope, bool running)
{
    if (!running && string_starts(typed, "preset=")) {
        offer_presets(typed, "preset=");
    } else if (!strchr(typed, '=')) {
        offer_names(typed, scope, running, "=");
        if (!running)
            offer(typed, "", "preset", "=");
    }
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        char *before = string_printf("%s=", row->name);
        if ((row->scope & scope) && string_starts(typed, before)) {
            offer_list(typed, before, row->choices);
            for (size_t i = 0; i < COUNT(row->words) && row->words[i].word; i++)
                offer(typed, before, row->words[i].word, "");
        }
        free(before);
    }
}

static void offer_held(const char *typed)
{
    offer_assignments(typed, SCOPE_SIGNAL, true);
    offer(typed, "", "outputs", "=");
    offer(typed, "", "invert", "=");
}

static void complete_hissctl(int count, char *const *words)
{
    const char *typed = words[count - 1];
    int at = 1;
    while (at < count - 1 && words[at][0] == '-')
        at += strcmp(words[at], "--socket") == 0 ? 2 : 1;
    const enum command command = at < count - 1 ? command_find(words[at]) : COMMAND_COUNT;
    for (size_t i = 0; i < COMMAND_COUNT && (at == count - 1 || command == COMMAND_HELP); i++)
        offer(typed, "", command_table[i].name, "");
    if (command == COMMAND_GET || command == COMMAND_HELP)
        offer_names(typed, SCOPE_ALL, false, "");
    else if ((command == COMMAND_LOAD || command == COMMAND_SAVE) && at == count - 2)
        offer_presets(typed, "");
    else if (command == COMMAND_HOLD)
        offer_held(typed);
    else if (command == COMMAND_SET || command == COMMAND_LOAD)
        offer_assignments(typed, SCOPE_ALL, true);
}

void complete(int count, char *const *words)
{
    static const char *const hissd_options[] = {"--config", "--socket", "--check", "--help", NULL};
    static const char *const hissctl_options[] = {"--socket", "--json", "--timeout", "--help",
                                                  NULL};
    static const char *const hiss_options[] = {"--json", "--plot", "--help", NULL};
    static const char *const jobs[] = {"render", "filter", "design", "analyze", NULL};
    static const char *const for_files[] = {
        "duration=", "format=", "type=", "stddev=", "mean=", NULL};
    if (count < 2)
        return;
    const char *typed = words[count - 1];
    const char *program = strrchr(words[0], '/') ? strrchr(words[0], '/') + 1 : words[0];
    const bool daemon = strcmp(program, "hissd") == 0;
    const bool client = strcmp(program, "hissctl") == 0;
    if (*typed == '-') {
        offer_list(typed, "", daemon ? hissd_options : client ? hissctl_options : hiss_options);
    } else if (client) {
        complete_hissctl(count, words);
    } else if (daemon) {
        offer_assignments(typed, SCOPE_ALL, false);
    } else if (count == 2) {
        offer_list(typed, "", jobs);
    } else if (strcmp(words[1], "analyze") != 0) {
        offer_assignments(typed, SCOPE_SIGNAL | SCOPE_FORMAT, false);
        offer_list(typed, "", strcmp(words[1], "design") != 0 ? for_files : NULL);
    }
}
