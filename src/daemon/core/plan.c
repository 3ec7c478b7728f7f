#include "daemon/core/plan.h"

#include "daemon/core/validate.h"
#include "settings/config.h"

#include <math.h>

bool plan_starts(const struct plan *plan)
{
    return settings_was_given(&plan->after, "play") && plan->after.play;
}

bool plan_stops(const struct plan *plan)
{
    return settings_was_given(&plan->after, "play") && !plan->after.play;
}

bool plan_suits_playing(const struct plan *plan, struct error *error)
{
    for (size_t c = 0; !plan_stops(plan) && c < plan->before.channels; c++) {
        if (plan->after.protect_hz[c] < plan->before.protect_hz[c])
            return FAIL(error, ERROR_REFUSED,
                        "protect.%zu: it is %g Hz, and is lowered only while silent; use off first",
                        c + 1, plan->before.protect_hz[c]);
    }
    const bool limited = isfinite(plan->before.spl_limit_db) && !plan_stops(plan);
    for (size_t i = 0; limited && i < plan->before.inputs; i++) {
        const struct key source = {setting_find("source"), i};
        const char *port = texts_at(plan->after.sources, i);
        /* A name that is given again may mean another microphone by now. */
        const bool moved =
            settings_differ(&plan->before, &plan->after, source) ||
            wiring_find(&plan->named_wires, FIRST_INPUT + i, port) < plan->named_wires.count;
        if (moved || plan->after.full_scales_db[i] != plan->before.full_scales_db[i])
            return FAIL(error, ERROR_REFUSED,
                        "%s.%zu: under spl-limit it changes only while silent; use off first",
                        moved ? "source" : "full-scale", i + 1);
    }
    return true;
}

/* The result shares the wiring of `settings`, and is not to be freed. */
static struct settings overlaid(const struct settings *settings, const struct overlay *overlay)
{
    struct settings result = *settings;
    overlay_apply(overlay, &result);
    return result;
}

void plan_find_remakes(struct plan *plan)
{
    const unsigned wanted_hz = settings_wanted_rate(&plan->after);
    plan->changes_rate =
        settings_was_given(&plan->after, "rate") || plan->after.rate_hz != plan->before.rate_hz;
    const bool ours = wanted_hz != RATE_AUTO && (plan->changes_rate || !plan->server_rate_hz);
    const unsigned rate_hz = ours ? wanted_hz : plan->server_rate_hz;
    /* A signal that no longer fits the server does not stand in the way of other settings. */
    const bool must_fit =
        rate_hz && (plan->changes_rate || plan_starts(plan) || plan->command == COMMAND_FOLLOW);
    plan->remakes[SIGNAL_OF_SETTINGS].needed =
        settings_signals_differ(&plan->before, &plan->after) ||
        (must_fit && rate_hz != plan->recipe_rate_hz[SIGNAL_OF_SETTINGS]);
    plan->remakes[SIGNAL_OF_SETTINGS].rate_hz = plan->remakes[SIGNAL_OF_HOLD].rate_hz = rate_hz;
    if (!plan->held.ticket)
        return;
    const struct settings held_before = overlaid(&plan->before, &plan->overlay);
    const struct settings held_after = overlaid(&plan->after, &plan->held);
    const unsigned held_hz = plan->recipe_rate_hz[SIGNAL_OF_HOLD];
    plan->holds_signal = settings_signals_differ(&plan->after, &held_after);
    plan->remakes[SIGNAL_OF_HOLD].needed =
        plan->holds_signal && (!held_hz || settings_signals_differ(&held_before, &held_after) ||
                               (must_fit && rate_hz != held_hz));
}

bool plan_needs_design(const struct plan *plan)
{
    return plan->accepted &&
           (plan->remakes[SIGNAL_OF_SETTINGS].needed || plan->remakes[SIGNAL_OF_HOLD].needed);
}

static bool design(struct plan *plan, const struct settings *settings, struct remake *remake)
{
    const struct spec *spec = &settings->spec;
    if (!remake->needed)
        return true;
    if (!validate_signal_rate(settings, &remake->rate_hz, &plan->error))
        return false;
    if (spec_period_frames(spec, remake->rate_hz) > 0)
        return recipe_check(spec, remake->rate_hz, settings->channels, &plan->error);
    remake->recipe =
        recipe_new(spec, remake->rate_hz, settings->channels, plan->kernel, NULL, &plan->error);
    return remake->recipe != NULL;
}

void plan_design(struct plan *plan)
{
    const struct settings held = overlaid(&plan->after, &plan->held);
    if (!design(plan, &plan->after, &plan->remakes[SIGNAL_OF_SETTINGS])) {
        plan->accepted = false;
        plan_locate_error(plan);
    } else if (!design(plan, &held, &plan->remakes[SIGNAL_OF_HOLD])) {
        /* A change that the hold's settings do not go with ends the hold. */
        plan->accepted = plan->command != COMMAND_HOLD;
        plan->held.ticket = 0;
    }
}

void plan_locate_error(struct plan *plan)
{
    if (plan->command == COMMAND_RELOAD)
        config_locate_error(&plan->after, plan->config_path, &plan->error);
}

void plan_give_outcome(struct plan *plan, struct request *request)
{
    if (!plan->accepted) {
        request_refuse(request, &plan->error);
        return;
    }
    request->reply = plan->reply;
    request->mentions.wires = plan->named_wires;
    request->mentions.outputs =
        settings_was_given(&plan->after, "outputs") ||
        settings_was_given(&plan->after, "reference") ||
        (plan->start.exclusive && plan->held.named[setting_find("outputs") - setting_table]);
    const struct settings held = overlaid(&plan->after, &plan->held);
    request->mentions.chosen = settings_playing_outputs(&held);
    request->mentions.keys = plan->after.given;
    request->mentions.crest =
        plan->after.spec.crest_db != plan->before.spec.crest_db ||
        (plan->start.exclusive && held.spec.crest_db != plan->after.spec.crest_db);
    request->mentions.rate = plan->changes_rate;
    request->starts = plan_starts(plan);
    plan->reply = (struct text){0};
    plan->named_wires = (struct wiring){0};
}

void plan_clear(struct plan *plan)
{
    settings_free(&plan->before);
    settings_free(&plan->after);
    settings_free(&plan->file_settings);
    wiring_free(&plan->named_wires);
    for (size_t i = 0; i < SIGNAL_OWNERS; i++)
        recipe_release(plan->remakes[i].recipe);
    text_free(&plan->reply);
}
