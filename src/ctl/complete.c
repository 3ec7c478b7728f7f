#include "ctl/complete.h"

#include "base/memory.h"
#include "ctl/lookup.h"
#include "ctl/options.h"
#include "ctl/verbs.h"
#include "settings/presets.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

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

/* Names that users give match in any letter case, as they do in hissd. Frees `names`. */
static void offer_given(const char *typed, size_t kept, struct words *names)
{
    for (size_t i = 0; i < names->count; i++) {
        if (strncasecmp(names->items[i], typed + kept, strlen(typed + kept)) == 0)
            printf("%.*s%s\n", (int)kept, typed, names->items[i]);
    }
    words_free(names);
}

static void offer_names(const char *typed, enum scope scope, bool running, const char *after)
{
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        if ((row->scope & scope) && !(running && row->start_only))
            offer(typed, "", row->name, setting_is_numbered(row) ? "." : after);
    }
}

static void offer_assignments(const char *typed, enum scope scope, bool running)
{
    if (!running && string_starts(typed, "preset=")) {
        struct words names = {0};
        preset_names(&names);
        offer_given(typed, strlen("preset="), &names);
    } else if (!strchr(typed, '=')) {
        offer_names(typed, scope, running, "=");
        if (!running)
            offer(typed, "", "preset", "=");
    }
    struct assignment assignment;
    struct error error;
    const struct setting *row =
        assignment_parse(&assignment, typed, &error) ? setting_find(assignment.name) : NULL;
    if (!row || !(row->scope & scope) || assignment.operation != OPERATION_SET)
        return;
    char *before = string_printf("%s=", assignment.name);
    offer_list(typed, before, row->choices);
    for (size_t i = 0; i < COUNT(row->words) && row->words[i].word; i++)
        offer(typed, before, row->words[i].word, "");
    free(before);
}

/* The values that depend on the running hissd: its ports, and the names of its outputs. */
static void offer_live_values(const char *typed, const char *socket_path)
{
    struct assignment assignment;
    struct key key;
    struct error error;
    if (!assignment_parse(&assignment, typed, &error) ||
        !key_parse(&key, assignment.name, SCOPE_ALL, &error))
        return;
    const char *item = assignment.value;
    const bool source = words_equal(key.setting->name, "source");
    struct words values = {0};
    if (key.setting->type == &type_outputs) {
        item = strchr(item, ',') ? strrchr(item, ',') + 1 : item;
        lookup_output_names(socket_path, &values);
        if (item == assignment.value && assignment.operation == OPERATION_SET) {
            words_add(&values, "all");
            words_add(&values, "none");
        }
    } else if (key.setting->type == &type_ports && assignment.operation == OPERATION_SUBTRACT) {
        char *request = string_printf("get %s\n", assignment.name);
        lookup_values(socket_path, request, key.setting->name, &values);
        free(request);
    } else if (key.setting->type == &type_ports || source) {
        lookup_values(socket_path, "ports\n", source ? "source" : "sink", &values);
    }
    offer_given(typed, (size_t)(item - typed), &values);
}

static void offer_inputs(const char *typed, const char *socket_path)
{
    struct words inputs = {0};
    lookup_values(socket_path, "get inputs\n", "inputs", &inputs);
    const size_t count = inputs.count > 0 ? strtoul(inputs.items[0], NULL, 10) : 0;
    for (size_t input = 1; input <= size_min(count, MAX_INPUTS); input++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", input);
        offer(typed, "", number, "");
    }
    words_free(&inputs);
}

/* Returns whether any began with what is typed. `left_out` lists some, or is empty. */
static bool offer_verbs(const char *typed, const char *left_out)
{
    bool found = false;
    for (size_t i = 0; verb_at(i); i++) {
        if (verb_is_among(verb_at(i)->name, left_out))
            continue;
        offer(typed, "", verb_at(i)->name, "");
        found |= string_starts(verb_at(i)->name, typed);
    }
    return found;
}

static void offer_arguments(const char *typed, const struct options *before)
{
    const char *verb = before->words.count > 0 ? before->words.items[0] : NULL;
    const bool first = before->words.count == 1;
    if (!verb && offer_verbs(typed, "capture"))
        return;
    if (!verb || strchr(verb, '='))
        verb = "set";
    if (verb_is_among(verb, "get help")) {
        if (words_equal(verb, "help"))
            offer_verbs(typed, "");
        offer_names(typed, SCOPE_ALL, false, "");
    } else if (first && verb_is_among(verb, "load save delete")) {
        struct words names = {0};
        (words_equal(verb, "delete") ? lookup_saved_presets : lookup_presets)(before->socket_path,
                                                                              &names);
        offer_given(typed, 0, &names);
    } else if (first && words_equal(verb, "watch")) {
        offer(typed, "", "meter", "");
    } else if (first && verb_is_among(verb, "meter calibrate mic")) {
        offer_inputs(typed, before->socket_path);
        if (words_equal(verb, "meter"))
            offer(typed, "", "reset", "");
    } else if (verb_is_among(verb, "set load hold")) {
        const bool held = words_equal(verb, "hold");
        offer_assignments(typed, held ? SCOPE_SIGNAL : SCOPE_ALL, true);
        offer_list(typed, "", held ? (const char *const[]){"outputs=", "invert=", NULL} : NULL);
        offer_live_values(typed, before->socket_path);
    }
}

static void complete_hissctl(int count, char *const *words)
{
    struct options before;
    options_parse(&before, count - 1, words);
    /* After an option that lacks its value, the word is that value. */
    if (before.stray != words[count - 2])
        offer_arguments(words[count - 1], &before);
    words_free(&before.words);
}

void complete(int count, char *const *words)
{
    static const char *const hissd_options[] = {"--config", "--socket", "--check", "--help", NULL};
    static const char *const hissctl_options[] = {"--socket", "--json", "--timeout", "--help",
                                                  NULL};
    static const char *const hiss_options[] = {"--json", "--plot", "--socket", "--help", NULL};
    static const char *const jobs[] = {"render",  "filter", "design", "analyze",
                                       "measure", "check",  "aim",    NULL};
    static const char *const rig_jobs[] = {"measure", "check", "aim", NULL};
    static const char *const for_rig[][8] = {
        {"output=", "input=", "loop=", "duration=", "sent=", "heard=", "mic="},
        {"outputs=", "input=", "save=", "against=", "tolerance="},
        {"weighting=", "input=", "rise="}};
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
    } else if (words_find(rig_jobs, words[1]) >= 0) {
        if (!strchr(typed, '=') && *words[count - 2] != '-') /* else a file is wanted */
            offer_list(typed, "", for_rig[words_find(rig_jobs, words[1])]);
    } else if (strcmp(words[1], "analyze") != 0) {
        offer_assignments(typed, SCOPE_SIGNAL | SCOPE_FORMAT, false);
        offer_list(typed, "", strcmp(words[1], "design") != 0 ? for_files : NULL);
    } else if (count > 3 && *typed) { /* before the file, the shell's own offers are wanted */
        offer_list(typed, "", (const char *const[]){"full-scale=", "mic=", NULL});
    }
}
