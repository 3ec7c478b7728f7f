#include "remote/stopper.h"

#include <errno.h>
#include <poll.h>

static const double pause_seconds = 0.02;

/* To every hissd that is found. One that is there but takes no connection is tried again. */
static void send_off(struct stopper *stopper)
{
    struct words places = {0};
    connection_places(stopper->socket_path, &places);
    stopper->owes = false;
    connection_close(&stopper->last);
    for (size_t i = 0; i < places.count; i++) {
        struct connection connection;
        const int cause = connection_open(&connection, places.items[i], 0);
        stopper->owes |= cause == 0 ? !connection_send(&connection, "off\n")
                                    : cause == ETIMEDOUT || cause == EMFILE || cause == ENFILE;
        if (cause == 0) {
            connection_close(&stopper->last);
            stopper->last = connection;
        } else {
            connection_close(&connection);
        }
    }
    words_free(&places);
    ev_timer_again(EV_DEFAULT, &stopper->pause);
}

static void on_pause_over(struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct stopper *stopper = timer->data;
    if (stopper->owes) {
        send_off(stopper);
    } else if (!stopper_is_busy(stopper)) {
        connection_close(&stopper->last);
        ev_timer_stop(loop, timer);
    }
}

void stopper_init(struct stopper *stopper, const char *socket_path)
{
    *stopper = (struct stopper){.socket_path = socket_path, .last.fd = -1};
    ev_timer_init(&stopper->pause, on_pause_over, 0, pause_seconds);
    stopper->pause.data = stopper;
}

void stopper_stop(struct stopper *stopper)
{
    stopper->owes = true;
    if (!ev_is_active(&stopper->pause))
        send_off(stopper);
}

bool stopper_is_busy(const struct stopper *stopper)
{
    struct pollfd answer = {stopper->last.fd, POLLIN, 0};
    return stopper->owes || (answer.fd >= 0 && poll(&answer, 1, 0) == 0);
}
