#include "daemon/core/validate.h"

#include "base/paths.h"
#include "design/filter_design.h"
#include "settings/config.h"

#include <math.h>
#include <string.h>

bool validate_read_file(struct settings *settings, const char *path, struct error *error)
{
    settings_init(settings);
    return !path || config_load(settings, path, SCOPE_ALL, error);
}

void validate_lower_default_level(struct settings *settings)
{
    if (!settings_was_given(settings, "level"))
        settings->level_dbfs = fmin(settings->level_dbfs, settings->max_level_dbfs);
}

void validate_clear_file_calibrations(struct settings *settings, const struct settings *file,
                                      const struct words *words)
{
    const struct key_set given = settings->given;
    settings->given = config_keys_of_words(file, words);
    for (size_t i = 0; i < settings->inputs; i++) {
        if (!*texts_at(file->sources, i))
            key_set_put(&settings->given, (struct key){setting_find("full-scale"), i}, true);
    }
    settings_clear_moved_calibrations(settings, file);
    settings->given = given;
}

void validate_pin_spl_limit(struct settings *settings)
{
    const struct setting *row = setting_find("spl-limit");
    settings->spl_most_db = settings->spl_limit_db;
    if (settings->given_at[row - setting_table] == GIVEN_AS_WORD)
        settings->spl_argued_db = settings->spl_limit_db;
}

static bool check_lists(const struct settings *settings, struct error *error)
{
    const unsigned channels = settings->channels;
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        const struct output_set *set = (const void *)((const char *)settings + row->offset);
        for (size_t c = channels; row->type == &type_outputs && c < MAX_CHANNELS; c++) {
            if (set->members[c])
                return FAIL(error, ERROR_INVALID, "%s: with channels=%u, expected 1 to %u, not %zu",
                            row->name, channels, channels, c + 1);
        }
    }
    return true;
}

/* A line for an output that is not there is let pass if it only gives the default. */
static bool check_numbers(const struct settings *settings, struct error *error)
{
    struct text value = {0};
    bool fits = true;
    for (struct key key = {0}; fits && key_set_next(&settings->given, &key);) {
        if (settings_check_key(settings, key, ERROR_INVALID, error))
            continue;
        text_truncate(&value, 0);
        settings_print_value(settings, key, &value);
        fits = strcmp(value.data, key.setting->initial) == 0;
    }
    text_free(&value);
    return fits;
}

static bool check_names(const struct settings *settings, struct error *error)
{
    const struct setting *row = setting_find("name");
    for (size_t c = 0; settings_was_given(settings, row->name) && c < settings->channels; c++) {
        const char *name = texts_at(settings->names, c);
        const size_t first = *name ? settings_find_output(settings, name) : c;
        const bool is_new = key_set_has(&settings->given, (struct key){row, c});
        if (first != c)
            return FAIL(error, ERROR_INVALID, "name.%zu: \"%s\" is the name of output %zu",
                        (is_new ? c : first) + 1, name, (is_new ? first : c) + 1);
    }
    return true;
}

static bool check_server(const struct settings *settings, struct error *error)
{
    static const char *const for_own_server[] = {"driver", "device",         "buffer-size",
                                                 "duplex", "driver-options", NULL};
    const bool joining = settings->server == SERVER_JOIN;
    struct text value = {0};
    bool fits = true;
    for (size_t i = 0; joining && fits && for_own_server[i]; i++) {
        const struct key key = {setting_find(for_own_server[i]), 0};
        text_truncate(&value, 0);
        settings_print_value(settings, key, &value);
        fits = words_equal(value.data, key.setting->initial) ||
               FAIL(error, ERROR_REFUSED, "%s: a joined server has its own; %s=%s needs server=own",
                    key.setting->name, key.setting->name, value.data);
    }
    text_free(&value);
    if (fits && *settings->device && words_equal(settings->driver, "dummy"))
        return FAIL(error, ERROR_INVALID, "device: driver=dummy has none; add driver=alsa");
    if (fits && strchr(settings->client_name, ':'))
        return FAIL(error, ERROR_INVALID, "client-name: expected a name with no colon");
    if (fits && (strchr(settings->server_name, '/') || *settings->server_name == '-'))
        return FAIL(error, ERROR_INVALID,
                    "server-name: expected a name with no slash, and no dash first");
    return fits;
}

bool validate_settings(const struct settings *settings, struct error *error)
{
    if (settings->level_dbfs > settings->max_level_dbfs)
        return FAIL(error, ERROR_REFUSED,
                    "level: %g dBFS is above max-level; accepted is -120 to %g dBFS",
                    settings->level_dbfs, settings->max_level_dbfs);
    if (settings->spl_limit_db > settings->spl_most_db)
        return FAIL(error, ERROR_REFUSED,
                    "spl-limit: the %s sets %g dB SPL, and a request can only lower that",
                    settings->spl_most_db == settings->spl_argued_db ? "command line"
                                                                     : "config file",
                    settings->spl_most_db);
    if (settings->spec.design == DESIGN_CONVOLUTION)
        return FAIL(error, ERROR_REFUSED,
                    "design: convolution is for files (hiss render); hissd takes shelf, parallel "
                    "or ladder");
    return check_lists(settings, error) && check_numbers(settings, error) &&
           check_names(settings, error) && check_server(settings, error);
}

bool validate_signal_rate(const struct settings *settings, unsigned *rate_hz, struct error *error)
{
    if (*rate_hz == RATE_AUTO) {
        /* What needs a high rate is not refused before the server has had its say. */
        struct filter filter;
        const bool usual = filter_design(&filter, &settings->spec, DEFAULT_RATE, error);
        *rate_hz = usual ? DEFAULT_RATE : 8 * DEFAULT_RATE;
    }
    return (*rate_hz >= MIN_RATE && *rate_hz <= MAX_RATE) ||
           FAIL(error, ERROR_REFUSED, "the server runs at %u Hz, and hissd plays at %d to %d Hz",
                *rate_hz, MIN_RATE, MAX_RATE);
}

bool validate_nothing_left_out(const struct settings *settings, struct error *error)
{
    enum { MOST_NAMED = 8 };
    struct text request = {0};
    size_t count = 0;
    for (struct key key = {0}; count < MOST_NAMED && key_set_next(&settings->left_out, &key);) {
        struct text line = {0};
        if (key.setting->type == &type_outputs) /* all could be every loudspeaker */
            text_printf(&line, " %s=none", key.setting->name);
        else
            settings_print(settings, key, " ", &line);
        text_add_bytes(&request, line.data, strcspn(line.data, "\n"));
        text_free(&line);
        count++;
    }
    if (count > 0)
        error_set(error, ERROR_REFUSED,
                  "nothing starts until a request names what could not be restored, as in: set%s",
                  request.data);
    text_free(&request);
    return count == 0;
}
