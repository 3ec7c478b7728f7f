#include "ctl/panel/controls.h"

#include <math.h>
#include <stdio.h>

/* Longer than most keyboards wait before they repeat a key: X11's default is 660 ms. */
static const double rest_seconds = 0.75;

/* Some wait longer. Until then, a Space starts only if no repeat follows on its heels. */
static const double longest_delay_seconds = 2.5;
static const double repeat_gap_seconds = 0.2;

/* Three quick steps and seven a second, so that no second has more than 10 dB. */
static const double quick_rise_db = 3;
static const double rise_db_per_second = 7;

void controls_begin(struct controls *controls, struct link *link, struct scene *scene, double now)
{
    *controls = (struct controls){.link = link,
                                  .scene = scene,
                                  .stop_key_at = now - rest_seconds,
                                  .played_at = -HUGE_VAL,
                                  .start_at = HUGE_VAL,
                                  .rise_db = quick_rise_db,
                                  .earned_at = now};
}

static bool may_bring_sound(struct controls *controls, bool fresh, double now)
{
    const bool answers = controls->scene->status && controls->scene->contact == CONTACT_GOOD;
    if (!fresh || !answers)
        scene_notify(controls->scene, NOTICE_REFUSAL,
                     fresh ? "hissd does not answer" : "that key may have been pressed long ago",
                     now);
    return fresh && answers;
}

static bool is_on(const struct controls *controls)
{
    return controls->scene->holding || scene_plays(controls->scene);
}

static void stop(struct controls *controls, double now)
{
    link_stop(controls->link);
    controls->start_at = HUGE_VAL;
    controls->stop_key_at = now;
}

static void start(struct controls *controls, bool fresh, double now)
{
    controls->start_at = HUGE_VAL;
    if (is_on(controls) || !may_bring_sound(controls, fresh, now))
        return;
    if (scene_state_is(controls->scene, "silent"))
        link_hold(controls->link, now);
    else /* or it would start whenever one comes */
        scene_notify(controls->scene, NOTICE_REFUSAL, "no server is running", now);
}

/* One that comes just after a stop from elsewhere was meant to stop too. */
static void press_space(struct controls *controls, bool fresh, double now)
{
    const double pause_seconds = now - controls->stop_key_at;
    const bool rested = pause_seconds >= rest_seconds && now >= controls->played_at + rest_seconds;
    if (!is_on(controls) && rested && may_bring_sound(controls, fresh, now)) {
        controls->stop_key_at = now;
        controls->start_at = now + (pause_seconds < longest_delay_seconds ? repeat_gap_seconds : 0);
        return;
    }
    if (!is_on(controls) && !rested)
        scene_notify(controls->scene, NOTICE_NOTE, "to start, wait a second and press Space", now);
    stop(controls, now);
}

/* Steps that wait in hissd take effect together, so no more are earned meanwhile. */
static void earn_rise(struct controls *controls, double now)
{
    const double seconds = controls->link_was_behind ? 0 : now - controls->earned_at;
    controls->rise_db = fmin(quick_rise_db, controls->rise_db + rise_db_per_second * seconds);
    controls->earned_at = now;
    controls->link_was_behind = link_is_behind(controls->link);
}

static void raise_level(struct controls *controls, double now)
{
    earn_rise(controls, now);
    if (controls->rise_db < 1)
        return;
    controls->rise_db--;
    link_change(controls->link, "set level+=1\n", now);
}

static void choose_output(struct controls *controls, unsigned digit, double now)
{
    char request[32];
    snprintf(request, sizeof request, "set outputs=%u\n", digit == 0 ? 10 : digit);
    link_change(controls->link, request, now);
}

void controls_press(struct controls *controls, struct press press, bool fresh, double now)
{
    switch (press.kind) {
    case PRESS_SPACE:
        press_space(controls, fresh, now);
        break;
    case PRESS_ESCAPE:
        stop(controls, now);
        break;
    case PRESS_DOWN:
        link_change(controls->link, "set level-=1\n", now);
        break;
    case PRESS_UP:
        if (may_bring_sound(controls, fresh, now))
            raise_level(controls, now);
        break;
    case PRESS_RIGHT:
    case PRESS_LEFT:
        if (may_bring_sound(controls, fresh, now))
            link_change(controls->link, press.kind == PRESS_RIGHT ? "next\n" : "prev\n", now);
        break;
    case PRESS_DIGIT:
        if (may_bring_sound(controls, fresh, now))
            choose_output(controls, press.digit, now);
        break;
    case PRESS_INPUT:
        link_next_input(controls->link, now);
        break;
    default:
        break;
    }
}

void controls_step(struct controls *controls, bool fresh, double now)
{
    earn_rise(controls, now);
    if (is_on(controls))
        controls->played_at = now;
    /* After a freeze of the panel itself, the terminal's next answer says nothing of that key. */
    if (now >= controls->start_at)
        start(controls, fresh && now < controls->start_at + rest_seconds, now);
}
