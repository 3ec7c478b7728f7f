#include "daemon/core/draft.h"

void draft_replace(struct draft *draft, const struct draft *from)
{
    draft_free(draft);
    *draft = *from;
    settings_copy(&draft->settings, &from->settings);
    settings_copy(&draft->file_settings, &from->file_settings);
    for (size_t i = 0; i < SIGNAL_OWNERS; i++) {
        if (draft->signals[i].recipe)
            recipe_retain(draft->signals[i].recipe);
    }
}

static void drop_signal(struct draft *draft, enum signal_owner owner)
{
    recipe_release(draft->signals[owner].recipe);
    draft->signals[owner] = (struct draft_signal){0};
}

void draft_free(struct draft *draft)
{
    settings_free(&draft->settings);
    settings_free(&draft->file_settings);
    drop_signal(draft, SIGNAL_OF_SETTINGS);
    drop_signal(draft, SIGNAL_OF_HOLD);
}

void draft_drop_overlay(struct draft *draft)
{
    draft->overlay.ticket = 0;
    draft->hold = NULL;
    draft->hold_failed = false;
    drop_signal(draft, SIGNAL_OF_HOLD);
}

void draft_take(struct draft *draft, struct plan *plan, struct request *request, uint64_t order)
{
    settings_replace(&draft->settings, &plan->after);
    if (plan->command == COMMAND_RELOAD)
        settings_replace(&draft->file_settings, &plan->file_settings);
    if (plan->changes_rate)
        draft->rate_change = request;
    for (enum signal_owner owner = 0; owner < SIGNAL_OWNERS; owner++) {
        struct remake *remake = &plan->remakes[owner];
        if (!remake->needed)
            continue;
        drop_signal(draft, owner);
        draft->signals[owner] = (struct draft_signal){remake->rate_hz, remake->recipe, request,
                                                      SIGNAL_OWNERS * order + owner};
        remake->recipe = NULL;
    }
    draft->overlay = plan->held;
    if (plan->held.ticket != plan->overlay.ticket)
        draft->hold = request;
    if (!plan->held.ticket)
        draft_drop_overlay(draft);
    else if (!plan->holds_signal)
        drop_signal(draft, SIGNAL_OF_HOLD);
}

bool draft_has_rate(const struct draft *draft, unsigned rate_hz)
{
    const unsigned held_hz = draft->signals[SIGNAL_OF_HOLD].rate_hz;
    return draft->signals[SIGNAL_OF_SETTINGS].rate_hz == rate_hz &&
           (!held_hz || held_hz == rate_hz);
}

enum signal_owner draft_unbuilt(const struct draft *draft)
{
    enum signal_owner owner = 0;
    while (owner < SIGNAL_OWNERS &&
           (draft->signals[owner].recipe || !draft->signals[owner].rate_hz))
        owner++;
    return owner;
}

struct spec draft_spec(const struct draft *draft, enum signal_owner owner)
{
    struct settings settings = draft->settings; /* shares the wiring, which is left alone */
    if (owner == SIGNAL_OF_HOLD)
        overlay_apply(&draft->overlay, &settings);
    return settings.spec;
}

static bool note_progress(void *context, double share)
{
    struct build *build = context;
    build->percent = (unsigned)(100 * share);
    return !build->abandoned;
}

void build_run(struct build *build)
{
    build->recipe = recipe_new(&build->spec, build->rate_hz, build->channels, build->kernel,
                               &(struct onlooker){note_progress, build}, &build->error);
}
