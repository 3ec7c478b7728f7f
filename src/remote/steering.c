/*
 * Each order has a connection of its own, which first asks for `capture alone` and the status. So
 * hissd refuses the request if anyone has changed what it was judged by, or if it would have to
 * wait.
 */
#include "remote/steering.h"

#include "base/memory.h"
#include "client/fields.h"
#include "remote/link.h"
#include "remote/stopper.h"

#include <math.h>
#include <string.h>

enum { MOST_WAITING = 32, KEPT_FOR_LOWERING = 8 };

static const double look_seconds = 1;
static const double answer_seconds = 0.3; /* after which the next order goes on */
static const double retry_seconds = 0.02;

enum phase { PHASE_IDLE, PHASE_PAUSE, PHASE_LOOK, PHASE_ACT };

struct steering {
    const char *socket_path;
    struct steering_events events;
    struct stopper stopper;
    double stopped_at;
    struct rises rises;

    struct order waiting[MOST_WAITING + KEPT_FOR_LOWERING]; /* the first is under way */
    size_t count;
    enum phase phase;
    struct link errand_link;
    ev_timer patience;
    double rise_db;
    double risen_at;
    double unanswered_db; /* of rises that a stalled hissd may only now be making */

    bool holds;
    uint64_t press;
    uint64_t holder; /* its sender */
    double until;
    struct link hold_link;
    ev_timer end;
};

static void set_timer(ev_timer *timer, double seconds)
{
    ev_timer_stop(EV_DEFAULT, timer);
    ev_timer_set(timer, seconds, 0);
    ev_timer_start(EV_DEFAULT, timer);
}

static void enter(struct steering *steering, enum phase phase, double seconds)
{
    steering->phase = phase;
    set_timer(&steering->patience, seconds);
}

static void remove_order(struct steering *steering, size_t place)
{
    memmove(&steering->waiting[place], &steering->waiting[place + 1],
            (--steering->count - place) * sizeof *steering->waiting);
    if (place == 0) {
        link_close(&steering->errand_link);
        enter(steering, PHASE_PAUSE, 0);
    }
}

static void let_go(struct steering *steering)
{
    if (!steering->holds)
        return;
    steering->holds = false;
    link_close(&steering->hold_link);
    ev_timer_stop(EV_DEFAULT, &steering->end);
    for (size_t i = steering->count; i-- > 0;) {
        if (steering->waiting[i].verb == VERB_START)
            remove_order(steering, i);
    }
    steering->events.let_go(steering->events.owner, steering->press);
    steering->events.changed(steering->events.owner);
}

/* A start or the rest of a bundle, behind a failed order, would play what was not meant. */
static void fail(struct steering *steering, const char *cause)
{
    bool spoils_start = false;
    for (size_t i = 0; i < steering->count; i++) {
        struct order *order = &steering->waiting[i];
        spoils_start |= order->verb == VERB_START;
        order->spoilt |= order->bundle != 0 && order->bundle == steering->waiting[0].bundle;
    }
    steering->events.notice(steering->events.owner, steering->waiting[0].sender, cause);
    remove_order(steering, 0);
    if (spoils_start)
        let_go(steering);
}

static struct link *link_of_first(struct steering *steering)
{
    return steering->waiting[0].verb == VERB_START ? &steering->hold_link : &steering->errand_link;
}

static void look(struct steering *steering)
{
    struct error error;
    struct link *link = link_of_first(steering);
    if (stopper_is_busy(&steering->stopper) &&
        steering_now() < steering->waiting[0].sent_at + look_seconds) {
        enter(steering, PHASE_PAUSE, retry_seconds);
    } else if (link_open(link, steering->socket_path, &error)) {
        link_ask(link, "watch\ncapture alone\nstatus\nget level max-level\n");
        enter(steering, PHASE_LOOK, look_seconds);
    } else {
        fail(steering, error.message);
    }
}

static void act(struct steering *steering, struct link *link, const json_t *fields)
{
    struct errand errand;
    struct error error;
    steering->risen_at = steering_now();
    rises_add(&steering->rises, steering->unanswered_db, steering->risen_at);
    steering->unanswered_db = 0;
    if (!order_compose(&steering->waiting[0], fields, &steering->rises, steering->risen_at, &errand,
                       &error) ||
        (errand.lowers && !link_open(link, steering->socket_path, &error))) {
        fail(steering, error.message);
    } else if (errand.request.length == 0) {
        remove_order(steering, 0);
    } else {
        steering->rise_db = errand.rise_db;
        rises_add(&steering->rises, errand.rise_db, steering->risen_at);
        link_ask(link, errand.request.data);
        enter(steering, PHASE_ACT, answer_seconds);
    }
    text_free(&errand.request);
}

/* A start that someone's stop has crossed must not be tried again. */
static void take_outcome(struct steering *steering, const json_t *fields)
{
    const struct order *order = &steering->waiting[0];
    const char *refusal = fields_string(fields, "error");
    const json_t *warning = json_array_get(json_object_get(fields, "warning"), 0);
    if (*refusal) {
        rises_add(&steering->rises, -steering->rise_db, steering->risen_at);
        if (strstr(refusal, "taken over") && order->verb != VERB_START)
            enter(steering, PHASE_PAUSE, retry_seconds);
        else
            fail(steering, refusal);
        return;
    }
    if (warning)
        steering->events.notice(steering->events.owner, order->sender, json_string_value(warning));
    remove_order(steering, 0);
    steering->events.changed(steering->events.owner);
}

static bool is_under_way(struct steering *steering, const struct link *link)
{
    return steering->phase >= PHASE_LOOK && link == link_of_first(steering);
}

static void on_answer(void *owner, struct link *link, json_t *fields)
{
    struct steering *steering = owner;
    const char *refusal = fields_string(fields, "error");
    if (!is_under_way(steering, link)) { /* a hold that was answered late */
        if (*refusal) {
            steering->events.notice(steering->events.owner, steering->holder, refusal);
            let_go(steering);
        }
    } else if (steering->phase == PHASE_ACT) {
        take_outcome(steering, fields);
    } else if (*refusal) {
        fail(steering, refusal);
    } else {
        act(steering, link, fields);
    }
}

static void on_link_end(void *owner, struct link *link)
{
    struct steering *steering = owner;
    if (link == &steering->hold_link)
        let_go(steering);
    else if (is_under_way(steering, link))
        fail(steering, "hissd has closed the connection");
}

/* hissd carries it out all the same. */
static void leave_unanswered(struct steering *steering)
{
    rises_add(&steering->rises, -steering->rise_db, steering->risen_at);
    steering->unanswered_db = steering->rise_db;
    remove_order(steering, 0);
}

static void on_patience(UNUSED struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct steering *steering = timer->data;
    if (steering->count == 0)
        steering->phase = PHASE_IDLE;
    else if (steering->phase == PHASE_LOOK && order_may_lower(&steering->waiting[0]))
        enter(steering, PHASE_LOOK, look_seconds);
    else if (steering->phase == PHASE_LOOK)
        fail(steering, "hissd does not answer");
    else if (steering->phase == PHASE_ACT)
        leave_unanswered(steering);
    else
        look(steering);
}

static void on_time_up(UNUSED struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    let_go(timer->data);
}

struct steering *steering_new(const char *socket_path, struct steering_events events)
{
    static const struct link_events link_events = {on_answer, on_link_end};
    struct steering *steering = memory_new(1, sizeof *steering);
    steering->socket_path = socket_path;
    steering->events = events;
    stopper_init(&steering->stopper, socket_path);
    link_init(&steering->errand_link, &link_events, steering);
    link_init(&steering->hold_link, &link_events, steering);
    ev_init(&steering->patience, on_patience);
    ev_init(&steering->end, on_time_up);
    steering->patience.data = steering->end.data = steering;
    return steering;
}

/* Steps down add up. Of a fader's stream, only the lowest and the newest matter. */
static bool merge(struct steering *steering, const struct order *order)
{
    if (steering->count < 2 || !order_may_lower(order))
        return false;
    struct order *last = &steering->waiting[steering->count - 1];
    if (last->verb != order->verb || !order_may_lower(last))
        return false;
    if (order->verb == VERB_STEP) {
        last->number += order->number;
        return true;
    }
    if (order->number > last->number) {
        if (steering->count < 3 || last[-1].verb != VERB_LEVEL)
            return false;
        last[-1] = last->number < last[-1].number ? *last : last[-1];
    }
    *last = *order;
    return true;
}

bool steering_submit(struct steering *steering, const struct order *order, struct error *error)
{
    if (!order_check(order, error))
        return false;
    if (merge(steering, order))
        return true;
    if (steering->count >= MOST_WAITING + (order_may_lower(order) ? KEPT_FOR_LOWERING : 0U))
        return FAIL(error, ERROR_LIMIT, "%d changes are waiting already", MOST_WAITING);
    steering->waiting[steering->count++] = *order;
    if (steering->phase == PHASE_IDLE)
        enter(steering, PHASE_PAUSE, 0);
    return true;
}

bool steering_press(struct steering *steering, const struct order *order, uint64_t press,
                    double until, struct error *error)
{
    if (steering->holds && steering->holder != order->sender)
        return FAIL(error, ERROR_REFUSED, "start: %s is holding the noise",
                    steering->holder == SENDER_OSC ? "OSC"
                    : order->sender == SENDER_OSC  ? "a page"
                                                   : "another page");
    if (order->sent_at < steering->stopped_at)
        return FAIL(error, ERROR_REFUSED, "start: a stop has overtaken it");
    if (steering_now() > order->sent_at + ORDER_FRESH_SECONDS)
        return FAIL(error, ERROR_REFUSED, "start: it came too late, and was dropped");
    let_go(steering);
    if (!steering_submit(steering, order, error))
        return false;
    steering->holds = true;
    steering->press = press;
    steering->holder = order->sender;
    steering->until = until;
    set_timer(&steering->end, until - steering_now());
    return true;
}

bool steering_holds(const struct steering *steering, uint64_t press)
{
    return steering->holds && steering->press == press && steering_now() < steering->until;
}

void steering_keep(struct steering *steering, uint64_t press, double until)
{
    if (!steering_holds(steering, press) || until < steering->until)
        return;
    steering->until = until;
    set_timer(&steering->end, until - steering_now());
    if (link_is_open(&steering->hold_link))
        link_ask(&steering->hold_link, "\n");
}

void steering_release(struct steering *steering, uint64_t press)
{
    if (steering->press == press)
        let_go(steering);
}

void steering_stop(struct steering *steering, double sent_at)
{
    steering->stopped_at = fmax(steering->stopped_at, sent_at);
    if (link_is_open(&steering->hold_link)) /* or hissd would give its closing as the reason */
        link_ask(&steering->hold_link, "off\n");
    stopper_stop(&steering->stopper);
    let_go(steering);
    steering->events.stopped(steering->events.owner);
}
