#include "story.h"

#include "base/memory.h"
#include "engine/random.h"

#include <math.h>

const double fade_seconds[] = {0, 0, 0.05, 5};

static int below(uint64_t *dice, size_t count)
{
    return (int)((random_next(dice) >> 16) % count);
}

#define PICK(dice, ...) \
    ((const double[]){__VA_ARGS__}[below(dice, COUNT(((const double[]){__VA_ARGS__})))])

static void name_sound(struct act *act, uint64_t *dice, int *signals)
{
    const int what = below(dice, 3);
    if (what == 0) {
        act->level = (int)PICK(dice, MAX_LEVEL, MAX_LEVEL, -30, -60);
    } else if (what == 1) {
        act->outputs = 1 << OUTPUTS | below(dice, 1 << OUTPUTS);
    } else if (*signals + 1 < SIGNALS && !act->signal) {
        act->signal = ++*signals;
        act->build = (enum build_kind)PICK(dice, BUILD_NONE, BUILD_NONE, BUILD_SHORT, BUILD_LONG,
                                           BUILD_LONG, BUILD_FAILING);
    }
}

static void name_setting(struct act *act, uint64_t *dice, int *signals)
{
    const int what = below(dice, 24);
    if (what < 13) {
        name_sound(act, dice, signals);
    } else if (what < 18) {
        act->wired = 1 + below(dice, OUTPUTS);
        act->ports = (int)PICK(dice, 0, 1, 1, 2, 4, 3);
    } else if (what < 20) {
        act->fade = 1 + below(dice, 3);
    } else if (what == 20) {
        *(below(dice, 2) ? &act->starts : &act->stops) = !act->starts && !act->stops;
    } else if (what == 21) {
        act->rate_hz = (int)PICK(dice, 8000, 12000, FAILING_RATE);
    } else if (what == 22) {
        act->steps_down = true;
    } else {
        act->trimmed = 1 + below(dice, OUTPUTS);
    }
}

static struct act invent_act(uint64_t *dice, int *signals, bool limited)
{
    struct act act = {0};
    act.kind = (enum act_kind)PICK(dice, ACT_ON, ACT_ON, ACT_OFF, ACT_HOLD, ACT_HOLD, ACT_RENEW,
                                   ACT_LEAVE, ACT_STATUS);
    act.after_seconds = PICK(dice, 0, 0, 0, 0.001, 0.02, 0.05, 0.12, 0.4);
    act.client = below(dice, CLIENTS);
    const int group = below(dice, limited ? 12 : 10);
    if (group < 6) {
        act.kind = ACT_SET;
        for (int i = (int)PICK(dice, 1, 1, 2, 3); i > 0; i--)
            name_setting(&act, dice, signals);
        if (!act.signal && !act.outputs && !act.wired && !act.fade && !act.rate_hz && !act.level)
            act.steps_down = true;
    } else if (group == 6 || group >= 10) {
        act.kind = (enum act_kind)(group == 6 ? ACT_PORT_AWAY + below(dice, 5)
                                              : ACT_LOUD + below(dice, 3));
        act.seconds = PICK(dice, 0.01, 0.1, 0.3, 0.7);
        act.ports = below(dice, PORTS);
        act.rate_hz = (int)PICK(dice, 8000, 12000);
    } else if (act.kind == ACT_HOLD) {
        act.seconds = PICK(dice, 0, 0.09, 0.33);
        for (int i = (int)PICK(dice, 0, 0, 1, 2); i > 0; i--)
            name_sound(&act, dice, signals);
    }
    return act;
}

void story_invent(struct story *story, uint64_t seed)
{
    uint64_t dice = random_key(seed, 0);
    *story = (struct story){.seed = seed};
    story->period_frames = (unsigned)PICK(&dice, 64, 256, 256);
    story->fade = 1 + below(&dice, 3);
    story->stop_after_seconds = PICK(&dice, 0.45, HUGE_VAL, HUGE_VAL, HUGE_VAL);
    story->resume_seconds = PICK(&dice, 0.2, HUGE_VAL);
    story->limited = below(&dice, 4) == 0;
    int signals = 0;
    if (below(&dice, 4) > 0)
        story->acts[story->count++] = (struct act){.kind = ACT_ON};
    for (int i = 3 + below(&dice, 10); i > 0; i--)
        story->acts[story->count++] = invent_act(&dice, &signals, story->limited);
    story->acts[story->count++] = (struct act){.kind = ACT_OFF, .after_seconds = 0.3};
    story->acts[story->count++] = (struct act){.kind = ACT_SET, .fade = 1, .starts = true};
}

static void describe_outputs(int outputs, struct text *out)
{
    const char *before = " outputs=";
    for (int output = 0; output < OUTPUTS; output++) {
        if (outputs >> output & 1) {
            text_printf(out, "%s%d-%d", before, output * SIGNALS + 1, (output + 1) * SIGNALS);
            before = ",";
        }
    }
    text_add(out, outputs == 1 << OUTPUTS ? " outputs=none" : "");
}

static void describe_settings(const struct act *act, struct text *out)
{
    static const char *const builds[] = {"off crest=off", "256 crest=off", "65536 crest=off",
                                         "65536 crest=3"};
    if (act->level)
        text_printf(out, " level=%d", act->level);
    text_add(out, act->steps_down ? " level-=6" : "");
    for (int i = 1; act->trimmed && i <= SIGNALS; i++)
        text_printf(out, " trim.%d=-9", (act->trimmed - 1) * SIGNALS + i);
    if (act->outputs)
        describe_outputs(act->outputs, out);
    if (act->signal)
        text_printf(out, " frequency=%d period=%s", 100 * (act->signal + 1), builds[act->build]);
    if (act->wired)
        text_printf(out, " connect.%d=", (act->wired - 1) * SIGNALS + 1);
    for (int port = 0; act->wired && port < PORTS; port++) {
        if (act->ports >> port & 1)
            text_printf(out, " connect.%d+=port:%d", (act->wired - 1) * SIGNALS + 1, port);
    }
    if (act->fade)
        text_printf(out, " fade=%g", fade_seconds[act->fade]);
    if (act->rate_hz)
        text_printf(out, " rate=%d", act->rate_hz);
    text_add(out, act->starts ? " play=on" : act->stops ? " play=off" : "");
}

void act_describe(const struct act *act, struct text *out)
{
    static const char *const names[] = {"set",
                                        "on",
                                        "off",
                                        "hold",
                                        "status",
                                        "(sends a byte)",
                                        "(leaves)",
                                        "port goes",
                                        "port is swapped",
                                        "server goes",
                                        "server freezes",
                                        "server changes its rate",
                                        "too loud",
                                        "only zeros",
                                        "meter stalls"};
    if (act->kind > ACT_LEAVE) {
        text_printf(out, "(%s: %g s, port:%d, %d Hz)", names[act->kind], act->seconds, act->ports,
                    act->rate_hz);
        return;
    }
    text_add(out, names[act->kind]);
    if (act->seconds > 0)
        text_printf(out, " %g", act->seconds);
    describe_settings(act, out);
}
