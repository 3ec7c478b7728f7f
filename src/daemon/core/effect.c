#include "daemon/core/effect.h"

#include "daemon/core/edits.h"

struct settings effect_heard(const struct effect *effect)
{
    struct settings heard = effect->settings;
    overlay_apply(&effect->in_turn.overlay, &heard);
    overtaking_apply_ceiling(&effect->overtaking, &heard);
    heard.play = transport_report(effect->transport).play;
    return heard;
}

struct recipe *effect_recipe(const struct effect *effect)
{
    const struct draft_signal *signals = effect->in_turn.signals;
    return signals[signals[SIGNAL_OF_HOLD].recipe ? SIGNAL_OF_HOLD : SIGNAL_OF_SETTINGS].recipe;
}

static void set_sound(struct effect *effect)
{
    const struct settings heard = effect_heard(effect);
    transport_set_sound(effect->transport, &heard, effect_recipe(effect));
}

void effect_begin(struct effect *effect)
{
    settings_copy(&effect->settings, &effect->in_turn.settings);
    set_sound(effect);
}

void effect_free(struct effect *effect)
{
    draft_free(&effect->in_turn);
    settings_free(&effect->settings);
    overtaking_free(&effect->overtaking);
}

static void replace_settings(struct effect *effect, const struct settings *settings,
                             const struct naming *named)
{
    const struct queue_hooks *hooks = effect->hooks;
    const struct setting *play = setting_find("play");
    bool rewired = named->wires.count > 0;
    for (struct key key = {0}; settings_next_difference(&effect->settings, settings, &key);) {
        rewired |= key.setting->type == &type_ports || key.setting->type == &type_port;
        if (key.setting != play)
            hooks->changed(hooks->context, settings, key);
    }
    settings_replace(&effect->settings, settings);
    for (size_t i = 0; i < named->wires.count; i++) {
        if (named->wires.wires[i].output < FIRST_INPUT)
            transport_expect_wire(effect->transport, named->wires.wires[i].output);
    }
    if (rewired)
        hooks->order_wiring(hooks->context, settings, named);
    set_sound(effect);
}

static void end_hold_unless_kept(struct effect *effect, const struct overlay *next, double now)
{
    if (effect->in_turn.overlay.ticket && effect->in_turn.overlay.ticket != next->ticket)
        transport_stop(effect->transport, STOP_DUE, 0, now,
                       "a change clashed with the settings of a hold");
}

void effect_take(struct effect *effect, const struct draft *draft, uint64_t serial,
                 const struct naming *named, double now)
{
    end_hold_unless_kept(effect, &draft->overlay, now);
    draft_replace(&effect->in_turn, draft);
    overtaking_release(&effect->overtaking, serial);
    struct settings settings;
    settings_copy(&settings, &draft->settings);
    overtaking_keep_pins(&effect->overtaking, &settings);
    replace_settings(effect, &settings, named);
    settings_free(&settings);
}

void effect_drop_ended_hold(struct effect *effect)
{
    if (!effect->in_turn.overlay.ticket || transport_report(effect->transport).exclusive)
        return;
    draft_drop_overlay(&effect->in_turn);
    set_sound(effect);
}

void effect_turn_down(struct effect *effect, const struct plan *plan, uint64_t serial)
{
    overtaking_lower(&effect->overtaking, plan, serial);
    set_sound(effect);
}

void effect_stop(struct effect *effect, const struct plan *plan, const struct request *request,
                 double now)
{
    if (plan_stops(plan))
        transport_stop(effect->transport, STOP_ASKED, request->start.ticket, now,
                       "play=off from %s", request->origin);
}

bool effect_overtake(struct effect *effect, struct request *request, bool may_finish, double now)
{
    struct plan plan = {
        .command = COMMAND_SET, .words = &request->words, .overlay = effect->in_turn.overlay};
    settings_copy(&plan.before, &effect->settings);
    plan_edit(&plan);
    const bool whole = plan.accepted && may_finish && plan_only_turns_down(&plan);
    if (plan.accepted) {
        effect_stop(effect, &plan, request, now);
        effect_turn_down(effect, &plan, request->serial);
    }
    if (whole) {
        end_hold_unless_kept(effect, &plan.held, now);
        overtaking_pin(&effect->overtaking, &plan, request->serial);
        replace_settings(effect, &plan.after, &(struct naming){0});
        plan_give_outcome(&plan, request);
    }
    plan_clear(&plan);
    return whole;
}
