#include "settings/settings.h"

#include "base/memory.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *key_name(struct key key, char name[KEY_NAME_BYTES])
{
    if (!setting_is_numbered(key.setting))
        return key.setting->name;
    snprintf(name, KEY_NAME_BYTES, "%s.%zu", key.setting->name, key.output + 1);
    return name;
}

/* A type's `print` does not write to the slot, so dropping const here is safe. */
static struct slot slot_of(const void *base, struct key key)
{
    return (struct slot){key.setting, (char *)base + key.setting->offset, key.output};
}

const struct setting *setting_find(const char *name)
{
    char stem[KEY_NAME_BYTES];
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(name, "."), name);
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        if (words_equal(setting_table[i].name,
                        setting_is_numbered(&setting_table[i]) ? stem : name))
            return &setting_table[i];
    }
    return NULL;
}

static bool fail_unknown(const char *name, enum scope scope, struct error *error)
{
    struct text names = {0};
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        if (setting_table[i].scope & scope)
            text_printf(&names, "%s%s%s", names.length ? ", " : "", setting_table[i].name,
                        setting_is_numbered(&setting_table[i]) ? ".N" : "");
    }
    error_set(error, ERROR_UNKNOWN, "no setting \"%.60s\"%s; accepted are %s", name,
              setting_find(name) ? " here" : "", text_string(&names));
    text_free(&names);
    return false;
}

static size_t slot_count(const struct setting *setting)
{
    return setting->per_output ? MAX_CHANNELS : setting->per_input ? MAX_INPUTS : 1;
}

static struct texts **texts_of(const struct settings *settings, const struct setting *setting)
{
    return slot_of(settings, (struct key){setting, 0}).field;
}

bool key_parse(struct key *key, const char *name, enum scope scope, struct error *error)
{
    *key = (struct key){setting_find(name), 0};
    if (!key->setting || !(key->setting->scope & scope))
        return fail_unknown(name, scope, error);
    if (!setting_is_numbered(key->setting))
        return true;
    const char *dot = strchr(name, '.');
    const bool digits = dot && dot[1 + strspn(dot + 1, "0123456789")] == '\0';
    key->output = (digits ? strtoul(dot + 1, NULL, 10) : 0) - 1;
    return key->output < slot_count(key->setting) ||
           FAIL(error, ERROR_UNKNOWN, "no setting \"%.60s\"; name an %s from 1 to %zu, as in %s.1",
                name, key->setting->per_input ? "input" : "output", slot_count(key->setting),
                key->setting->name);
}

bool key_next(struct key *key, size_t channels)
{
    if (key->setting && ++key->output < size_min(channels, slot_count(key->setting)))
        return true;
    *key = (struct key){key->setting ? key->setting + 1 : setting_table, 0};
    return key->setting < setting_table + SETTING_COUNT;
}

static size_t key_count(const struct settings *settings, const struct setting *setting)
{
    return setting->per_output ? settings->channels : setting->per_input ? settings->inputs : 1;
}

bool settings_next_key(const struct settings *settings, struct key *key)
{
    bool found = false;
    do
        found = key_next(key, key->setting ? key_count(settings, key->setting) : 0);
    while (found && key_count(settings, key->setting) == 0);
    return found;
}

bool settings_check_input(const struct settings *settings, size_t input, enum error_code code,
                          struct error *error)
{
    if (settings->inputs == 0)
        return FAIL(error, code,
                    "hissd has no inputs; start it with inputs=%zu, in the config file "
                    "or on its command line",
                    input + 1);
    return input < settings->inputs || FAIL(error, code, "with inputs=%u, the inputs are 1 to %u",
                                            settings->inputs, settings->inputs);
}

bool settings_check_key(const struct settings *settings, struct key key, enum error_code code,
                        struct error *error)
{
    char name[KEY_NAME_BYTES];
    const bool fits = key.setting->per_input
                          ? settings_check_input(settings, key.output, code, error)
                          : key.output < settings->channels ||
                                FAIL(error, code, "with channels=%u, the outputs are 1 to %u",
                                     settings->channels, settings->channels);
    if (!fits)
        error_prefix(error, "%s", key_name(key, name));
    return fits;
}

bool assignment_comes_first(const char *word)
{
    struct assignment assignment;
    struct error error;
    const struct setting *setting =
        assignment_parse(&assignment, word, &error) ? setting_find(assignment.name) : NULL;
    return setting && setting->comes_first;
}

bool setting_assign(struct key key, void *base, const struct assignment *assignment,
                    struct error *error)
{
    const struct value_type *type = key.setting->type;
    char name[KEY_NAME_BYTES];
    error->message[0] = '\0';
    if (assignment->operation != OPERATION_SET && !type->steps)
        error_set(error, ERROR_INVALID, "takes =, not += or -=");
    else if (type->parse(slot_of(base, key), assignment->operation, assignment->value, error))
        return true;
    if (!error->message[0]) {
        struct text accepted = {0};
        type->describe(key.setting, &accepted);
        error_set(error, ERROR_INVALID, "expected %s, not \"%.80s\"", text_string(&accepted),
                  assignment->value);
        text_free(&accepted);
    }
    error_prefix(error, "%s", key_name(key, name));
    return false;
}

void setting_describe(const struct setting *setting, struct text *out)
{
    text_printf(out, "%s. Takes ", setting->help);
    setting->type->describe(setting, out);
    text_printf(out, ". Default: %s.%s", *setting->initial ? setting->initial : "none",
                setting->start_only ? " Start-up only." : "");
}

void settings_reset(struct settings *settings, const struct setting *setting)
{
    const struct assignment initial = {.value = setting->initial};
    for (size_t output = 0; output < slot_count(setting); output++) {
        struct error error;
        const bool accepted =
            setting_assign((struct key){setting, output}, settings, &initial, &error);
        assert(accepted);
        (void)accepted;
        key_set_put(&settings->given, (struct key){setting, output}, false);
    }
    settings->given_at[setting - setting_table] = GIVEN_NEVER;
}

void settings_init(struct settings *settings)
{
    memset(settings, 0, sizeof *settings);
    settings->spl_most_db = settings->spl_argued_db = HUGE_VAL;
    for (size_t i = 0; i < SETTING_COUNT; i++)
        settings_reset(settings, &setting_table[i]);
}

void settings_copy(struct settings *copy, const struct settings *settings)
{
    memcpy(copy, settings, sizeof *copy);
    copy->wiring = wiring_copy(&settings->wiring);
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        if (row->in_texts)
            texts_retain(*texts_of(copy, row));
    }
}

void settings_free(struct settings *settings)
{
    wiring_free(&settings->wiring);
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        if (row->in_texts) {
            texts_release(*texts_of(settings, row));
            *texts_of(settings, row) = NULL;
        }
    }
}

void settings_replace(struct settings *settings, const struct settings *from)
{
    settings_free(settings);
    settings_copy(settings, from);
}

bool settings_assign(struct settings *settings, const struct assignment *assignment,
                     enum scope scope, unsigned given_at, struct error *error)
{
    struct key key;
    if (!key_parse(&key, assignment->name, scope, error) ||
        !setting_assign(key, settings, assignment, error))
        return false;
    settings->given_at[key.setting - setting_table] = given_at;
    key_set_put(&settings->given, key, given_at != GIVEN_NEVER);
    return true;
}

bool settings_assign_word(struct settings *settings, const char *word, enum scope scope,
                          struct error *error)
{
    struct assignment assignment;
    return assignment_parse(&assignment, word, error) &&
           settings_assign(settings, &assignment, scope, GIVEN_AS_WORD, error);
}

bool settings_was_given(const struct settings *settings, const char *name)
{
    return settings->given_at[setting_find(name) - setting_table] != GIVEN_NEVER;
}

void settings_forget_given(struct settings *settings)
{
    memset(settings->given_at, 0, sizeof settings->given_at);
    settings->given = (struct key_set){0};
}

void settings_take(struct settings *settings, const struct settings *from, struct key key)
{
    settings->given_at[key.setting - setting_table] = from->given_at[key.setting - setting_table];
    key_set_put(&settings->given, key, key_set_has(&from->given, key));
    if (key.setting->in_texts) {
        texts_put(texts_of(settings, key.setting), key.output,
                  texts_at(*texts_of(from, key.setting), key.output));
        return;
    }
    if (key.setting->type != &type_ports) {
        const size_t size = key.setting->size / slot_count(key.setting);
        const size_t offset = key.setting->offset + key.output * size;
        memcpy((char *)settings + offset, (const char *)from + offset, size);
        return;
    }
    wiring_remove(&settings->wiring, key.output, NULL);
    for (size_t i = 0; i < from->wiring.count; i++) {
        if (from->wiring.wires[i].output == key.output)
            wiring_add(&settings->wiring, key.output, from->wiring.wires[i].port);
    }
}

void settings_print_value(const struct settings *settings, struct key key, struct text *out)
{
    text_add(out, "");
    key.setting->type->print(slot_of(settings, key), out);
}

void settings_print(const struct settings *settings, struct key key, const char *prefix,
                    struct text *out)
{
    struct text value = {0};
    char name[KEY_NAME_BYTES];
    settings_print_value(settings, key, &value);
    for (char *rest = value.data; rest;) {
        text_printf(out, "%s%s%s", prefix, key_name(key, name), rest == value.data ? "=" : "+=");
        words_quote_value(out, strsep(&rest, "\n"));
        text_add(out, "\n");
    }
    text_free(&value);
}

bool settings_differ(const struct settings *a, const struct settings *b, struct key key)
{
    const size_t offset = key.setting->offset;
    if (memcmp((const char *)a + offset, (const char *)b + offset, key.setting->size) == 0)
        return false;
    struct text first = {0};
    struct text second = {0};
    settings_print_value(a, key, &first);
    settings_print_value(b, key, &second);
    const bool differ = strcmp(first.data, second.data) != 0;
    text_free(&first);
    text_free(&second);
    return differ;
}

bool settings_signals_differ(const struct settings *a, const struct settings *b)
{
    for (struct key key = {0}; key_next(&key, 1);) {
        if (key.setting->scope == SCOPE_SIGNAL &&
            key.setting->offset != offsetof(struct settings, level_dbfs) &&
            settings_differ(a, b, key))
            return true;
    }
    return false;
}

bool settings_next_difference(const struct settings *a, const struct settings *b, struct key *key)
{
    while (settings_next_key(a, key)) {
        if (key->setting->type == &type_ports && key->output == 0 &&
            wiring_equal(&a->wiring, &b->wiring))
            key->output = a->channels; /* comparing them output by output is slow */
        else if (settings_differ(a, b, *key))
            return true;
    }
    return false;
}

bool settings_use_network(const struct settings *settings)
{
    return settings->server == SERVER_OWN && words_equal(settings->driver, "net");
}

unsigned settings_wanted_rate(const struct settings *settings)
{
    const bool ours_to_choose = settings->rate_hz == RATE_AUTO && settings->server == SERVER_OWN &&
                                !settings_use_network(settings);
    return ours_to_choose ? DEFAULT_RATE : settings->rate_hz;
}
