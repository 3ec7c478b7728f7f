#include "daemon/core/restore.h"

#include "base/memory.h"
#include "daemon/core/validate.h"
#include "settings/config.h"

#include <string.h>

struct restoring {
    const struct settings *base;
    const struct words *words; /* the command line */
    struct store *store;
    struct key_set overruled; /* by the command line */
    struct settings tried;
    unsigned rate_hz;
};

static bool is_in_use(const struct restoring *restoring, const struct stored *stored)
{
    return stored && !stored->cause && !key_set_has(&restoring->overruled, stored->key);
}

/* The names in the command line's lists of outputs may now be the store's. */
static bool read_lists_anew(struct restoring *restoring, struct error *error)
{
    const struct words *words = restoring->words;
    for (struct key key = {0}; key_set_next(&restoring->overruled, &key);) {
        if (key.setting->type == &type_outputs)
            settings_take(&restoring->tried, &restoring->store->file, key);
    }
    for (size_t i = 0; i < words->count; i++) {
        struct assignment assignment;
        const struct setting *row = assignment_parse(&assignment, words->items[i], error)
                                        ? setting_find(assignment.name)
                                        : NULL;
        if (row && row->type == &type_outputs &&
            !settings_assign(&restoring->tried, &assignment, SCOPE_ALL, GIVEN_AS_WORD, error))
            return false;
    }
    return true;
}

/* The base's `full-scale.N` does not count with another source from the store. */
static void clear_foreign_calibrations(struct restoring *restoring)
{
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        const struct key key = {setting_find("full-scale"), i};
        if (!is_in_use(restoring, store_find(restoring->store, key)) &&
            !settings_calibration_fits(restoring->base, &restoring->tried, i))
            restoring->tried.full_scales_db[i] = 0;
    }
}

/* Lays all over the base that is in use, except `skipped`. */
static bool try_settings(struct restoring *restoring, const struct stored *skipped,
                         struct error *error)
{
    struct settings *tried = &restoring->tried;
    settings_replace(tried, restoring->base);
    for (size_t i = 0; i < restoring->store->count; i++) {
        const struct stored *stored = &restoring->store->items[i];
        if (stored != skipped && is_in_use(restoring, stored) &&
            !config_apply_words(tried, &stored->words, SCOPE_ALL, error))
            return false;
    }
    clear_foreign_calibrations(restoring);
    restoring->rate_hz = settings_wanted_rate(tried);
    return read_lists_anew(restoring, error) && validate_settings(tried, error) &&
           validate_signal_rate(tried, &restoring->rate_hz, error) &&
           recipe_check(&tried->spec, restoring->rate_hz, tried->channels, error);
}

/*
 * The one that the error names, else the first without which it would not occur, else any. NULL if
 * none is in use.
 */
static struct stored *find_culprit(struct restoring *restoring, const struct error *error)
{
    struct store *store = restoring->store;
    struct key key;
    struct stored *any = config_error_key(error, &key) ? store_find(store, key) : NULL;
    if (is_in_use(restoring, any))
        return any;
    any = NULL;
    for (size_t i = 0; i < store->count; i++) {
        struct error without;
        if (!is_in_use(restoring, &store->items[i]))
            continue;
        any = &store->items[i];
        if (try_settings(restoring, any, &without) || strcmp(without.message, error->message) != 0)
            break;
    }
    return any;
}

/* A stored `full-scale.N` counts only with the `source.N` that was stored beside it. */
static void overrule_moved_calibrations(struct restoring *restoring)
{
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        const struct key key = {setting_find("source"), i};
        const struct stored *source = store_find(restoring->store, key);
        if (!source || (key_set_has(&restoring->overruled, key) &&
                        strcmp(strchr(source->words.items[0], '=') + 1,
                               texts_at(restoring->base->sources, i)) != 0))
            key_set_put(&restoring->overruled, (struct key){setting_find("full-scale"), i}, true);
    }
}

static bool make_recipe(const struct restoring *restoring, struct recipe **recipe,
                        const struct kernel *kernel, const struct onlooker *onlooker,
                        struct error *error)
{
    const struct settings *tried = &restoring->tried;
    if (restoring->rate_hz == (*recipe)->rate_hz &&
        !settings_signals_differ(tried, restoring->base))
        return true;
    struct recipe *made =
        recipe_new(&tried->spec, restoring->rate_hz, tried->channels, kernel, onlooker, error);
    if (!made)
        return false;
    recipe_release(*recipe);
    *recipe = made;
    return true;
}

void restore_settings(struct settings *settings, struct recipe **recipe, struct store *store,
                      const struct words *words, const struct kernel *kernel,
                      const struct onlooker *onlooker)
{
    struct restoring restoring = {.base = settings,
                                  .words = words,
                                  .store = store,
                                  .overruled = config_keys_of_words(&store->file, words)};
    overrule_moved_calibrations(&restoring);
    struct error error;
    bool fits = false;
    while (!(fits = try_settings(&restoring, NULL, &error) &&
                    make_recipe(&restoring, recipe, kernel, onlooker, &error))) {
        struct stored *culprit = find_culprit(&restoring, &error);
        if (!culprit)
            break;
        stored_leave_out(culprit, error.message);
    }
    if (fits)
        settings_replace(settings, &restoring.tried);
    settings_free(&restoring.tried);
    for (size_t i = 0; i < store->count; i++)
        key_set_put(&settings->left_out, store->items[i].key, store->items[i].cause != NULL);
}
