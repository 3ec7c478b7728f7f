#include "remote/osc/osc.h"

#include "base/memory.h"
#include "remote/osc/bar.h"
#include "remote/osc/packet.h"
#include "remote/osc/subscribers.h"

#include <ev.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MESSAGES_PER_SECOND = 200, PACKETS_PER_TURN = 256, BUFFER_BYTES = 1 << 20 };

static const double lease_seconds = 1;
static const double renewal_seconds = 0.2;

struct osc {
    const struct options *options;
    struct steering *steering;
    struct view *view;
    ev_io watcher;
    ev_timer renewal;
    struct subscribers subscribers;
    struct allowance messages;

    double until; /* of the start that is running */
    struct bar bar;
    bool stopping; /* by OSC, whose senders know of their own stops */

    /* Of the packet in hand. */
    uint64_t number;
    union address sender;
    double sent_at;
    bool spoilt; /* a message of it was refused, so the rest may only stop or turn down */
};

static bool start(struct osc *osc, struct error *error)
{
    const bool running = steering_holds(osc->steering, PRESS_OSC);
    if (!running)
        steering_release(osc->steering, PRESS_OSC); /* if its time has only just run out */
    if (!bar_note_start(&osc->bar, &osc->sender, osc->sent_at))
        return FAIL(error, ERROR_REFUSED,
                    "ignored after a stop; send a release (0) first, or no start for %d s",
                    BAR_QUIET_SECONDS);
    osc->until = osc->sent_at + osc->options->osc_limit_seconds;
    if (running) {
        steering_keep(osc->steering, PRESS_OSC, osc->until);
        return true;
    }
    const struct order order = {VERB_START, SENDER_OSC, osc->sent_at, lease_seconds,
                                .bundle = osc->number};
    ev_timer_again(EV_DEFAULT, &osc->renewal);
    if (steering_press(osc->steering, &order, PRESS_OSC, osc->until, error))
        return true;
    bar_close(&osc->bar, osc->sent_at);
    return false;
}

static bool subscribe(struct osc *osc, double port, struct error *error)
{
    union address address = osc->sender;
    if (port != floor(port) || port < 0 || port > UINT16_MAX)
        return FAIL(error, ERROR_INVALID, "expected a port from 2 to %d", UINT16_MAX);
    if (port > 1) /* a button sends 1 and 0 */
        address_set_port(&address, (unsigned)port);
    if (!subscribers_add(&osc->subscribers, &address, error))
        return false;
    osc_on_view(osc);
    return true;
}

static bool set_text(struct order *order, const struct osc_message *message, struct error *error)
{
    char digits[32];
    snprintf(digits, sizeof digits, "%.10g", message->number);
    if (message->argument != OSC_NUMBER && message->argument != OSC_TEXT)
        return FAIL(error, ERROR_INVALID, "expected one number or one text");
    return order_set_text(order, message->argument == OSC_NUMBER ? digits : message->text, error);
}

/* `name` is what follows /hiss/. */
static bool obey(struct osc *osc, const char *name, const struct osc_message *message,
                 struct error *error)
{
    static const struct control {
        const char *name;
        enum verb verb;
        enum { TAKES_BUTTON, TAKES_NUMBER, TAKES_TEXT } takes;
    } controls[] = {
        {"on", VERB_START, TAKES_BUTTON},      {"play", VERB_START, TAKES_NUMBER},
        {"next", VERB_NEXT, TAKES_BUTTON},     {"prev", VERB_PREV, TAKES_BUTTON},
        {"level", VERB_LEVEL, TAKES_NUMBER},   {"step", VERB_STEP, TAKES_NUMBER},
        {"outputs", VERB_OUTPUTS, TAKES_TEXT}, {"load", VERB_LOAD, TAKES_TEXT},
    };
    const bool bare = message->argument == OSC_NONE;
    struct order order = {
        .sender = SENDER_OSC, .sent_at = osc->sent_at, .number = 1, .bundle = osc->number};
    if (strcmp(name, "subscribe") == 0)
        return (bare || osc_message_number(message, &order.number, error)) &&
               subscribe(osc, order.number, error);
    const struct control *control = controls;
    while (strcmp(name, control->name) != 0) {
        if (++control == controls + COUNT(controls))
            return FAIL(error, ERROR_UNKNOWN, "no such address; /hiss/off stops the noise");
    }
    order.verb = control->verb;
    if (control->takes == TAKES_TEXT)
        return set_text(&order, message, error) && steering_submit(osc->steering, &order, error);
    if (!(bare && control->takes == TAKES_BUTTON) &&
        !osc_message_number(message, &order.number, error))
        return false;
    if (order.verb == VERB_START)
        return control->takes == TAKES_BUTTON || order.number == 1
                   ? start(osc, error)
                   : FAIL(error, ERROR_INVALID, "expected 1 or 0");
    return (order.number == 0 && order.verb != VERB_LEVEL) ||
           steering_submit(osc->steering, &order, error);
}

/* Stops and releases count whatever else is wrong. Returns whether it is one. */
static bool take_stop(struct osc *osc, const char *name, const struct osc_message *message)
{
    double number = 1;
    struct error error;
    const bool plays = strcmp(name, "play") == 0;
    const bool released = (plays || strcmp(name, "on") == 0) &&
                          osc_message_number(message, &number, &error) && number == 0;
    const bool stops = strcmp(name, "off") == 0 || (plays && released);
    osc->stopping = true;
    if (stops)
        steering_stop(osc->steering, osc->sent_at);
    osc->stopping = false;
    if (released && !message->early)
        bar_note_release(&osc->bar, &osc->sender, osc->sent_at);
    return stops || released;
}

/* What may not be obeyed counts as late, and so can still turn down. */
static void hold_back(struct osc *osc, const char *name, const struct osc_message *message)
{
    struct error error;
    struct order order = {strcmp(name, "step") == 0 ? VERB_STEP : VERB_LEVEL, SENDER_OSC,
                          .sent_at = -HUGE_VAL};
    if (strcmp(name, "on") == 0 || strcmp(name, "play") == 0) {
        bar_note_start(&osc->bar, &osc->sender, osc->sent_at);
        if (!steering_holds(osc->steering, PRESS_OSC))
            bar_close(&osc->bar, osc->sent_at);
    } else if (!message->early && strcmp(name, verb_names[order.verb]) == 0 &&
               osc_message_number(message, &order.number, &error) && order_may_lower(&order)) {
        steering_submit(osc->steering, &order, &error);
    }
}

static void take_message(void *owner, const struct osc_message *message)
{
    static const char root[] = "/hiss/";
    struct osc *osc = owner;
    struct error error;
    const char *name =
        message->address + (string_starts(message->address, root) ? strlen(root) : 0);
    if (take_stop(osc, name, message) || string_starts(name, "state/") ||
        !string_starts(message->address, "/hiss"))
        return;
    const bool allowed = allowance_take(&osc->messages, MESSAGES_PER_SECOND);
    if (!allowed || message->early || osc->spoilt)
        hold_back(osc, name, message);
    if (!allowed)
        error_set(&error, ERROR_LIMIT, "more than %d messages a second", MESSAGES_PER_SECOND);
    else if (message->early)
        error_set(&error, ERROR_REFUSED, "its bundle is for a later time, and is not queued");
    else if (osc->spoilt)
        error_set(&error, ERROR_REFUSED, "an earlier message of its bundle was refused");
    else if (obey(osc, name, message, &error))
        return;
    osc->spoilt = true;
    error_prefix(&error, "%.60s", message->address);
    osc_on_notice(osc, error.message);
}

/* The kernel's stamp shows how long a packet has waited, as while hiss-remote was suspended. */
static bool receive(struct osc *osc)
{
    char bytes[OSC_MOST_BYTES + 1];
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
    union address sender;
    struct msghdr header = {&sender, sizeof sender,          &(struct iovec){bytes, sizeof bytes},
                            1,       .msg_control = control, .msg_controllen = sizeof control};
    const ssize_t size = recvmsg(osc->watcher.fd, &header, 0);
    if (size < 0 || !networks_have(&osc->options->osc_from, &sender))
        return size >= 0;
    const double now = clock_seconds_on(CLOCK_REALTIME);
    struct timespec stamp = clock_span(now);
    if (CMSG_FIRSTHDR(&header))
        memcpy(&stamp, CMSG_DATA(CMSG_FIRSTHDR(&header)), sizeof stamp);
    const double waited = now - (double)stamp.tv_sec - 1e-9 * (double)stamp.tv_nsec;
    osc->sent_at = fmax(osc->sent_at, steering_now() - fmax(0, waited));
    osc->number++;
    osc->sender = sender;
    osc->spoilt = false;
    if (!osc_packet_read(bytes, (size_t)size, now, take_message, osc))
        osc_on_notice(osc, "a packet is damaged, or has more than 4096 bytes");
    return true;
}

static void on_readable(UNUSED struct ev_loop *loop, ev_io *watcher, UNUSED int events)
{
    for (size_t i = 0; i < PACKETS_PER_TURN && receive(watcher->data); i++)
        continue;
}

static void on_renewal(struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct osc *osc = timer->data;
    steering_keep(osc->steering, PRESS_OSC, osc->until);
    if (!steering_holds(osc->steering, PRESS_OSC))
        ev_timer_stop(loop, timer);
}

struct osc *osc_new(const struct options *options, struct steering *steering, struct view *view,
                    struct error *error)
{
    const int fd = address_bind(&options->osc, SOCK_DGRAM, "osc", error);
    if (fd < 0)
        return NULL;
    setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &(int){1}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){BUFFER_BYTES}, sizeof(int));
    struct osc *osc = memory_new(1, sizeof *osc);
    *osc = (struct osc){options, steering, view, .subscribers.fd = fd};
    ev_io_init(&osc->watcher, on_readable, fd, EV_READ);
    ev_timer_init(&osc->renewal, on_renewal, 0, renewal_seconds);
    osc->watcher.data = osc->renewal.data = osc;
    ev_io_start(EV_DEFAULT, &osc->watcher);
    return osc;
}

void osc_on_notice(struct osc *osc, const char *text)
{
    subscribers_tell_error(&osc->subscribers, &osc->sender, text);
}

/* Its own time limit is the one stop after which the next start counts. */
void osc_on_let_go(struct osc *osc)
{
    const double now = steering_now();
    if (now < osc->until - 0.01)
        bar_close(&osc->bar, osc->stopping ? 0 : now);
}

void osc_on_stop(struct osc *osc)
{
    bar_note_stop(&osc->bar, steering_now());
}

void osc_on_view(struct osc *osc)
{
    if (subscribers_tell(&osc->subscribers, view_state(osc->view)))
        view_want(osc->view);
}
