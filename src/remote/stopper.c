#include "remote/stopper.h"

#include "client/connection.h"

#include <errno.h>

static const double pause_seconds = 0.02;

/* To every hissd that is found. One that is there but takes no connection is tried again. */
static void send_off(struct stopper *stopper)
{
    struct words places = {0};
    connection_places(stopper->socket_path, &places);
    stopper->owes = false;
    for (size_t i = 0; i < places.count; i++) {
        struct connection connection;
        const int cause = connection_open(&connection, places.items[i], 0);
        stopper->owes |= cause == 0 ? !connection_send(&connection, "off\n")
                                    : cause == ETIMEDOUT || cause == EMFILE || cause == ENFILE;
        connection_close(&connection);
    }
    words_free(&places);
    ev_timer_again(EV_DEFAULT, &stopper->pause);
}

static void on_pause_over(struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    struct stopper *stopper = timer->data;
    if (stopper->owes)
        send_off(stopper);
    else
        ev_timer_stop(loop, timer);
}

void stopper_init(struct stopper *stopper, const char *socket_path)
{
    *stopper = (struct stopper){.socket_path = socket_path};
    ev_timer_init(&stopper->pause, on_pause_over, 0, pause_seconds);
    stopper->pause.data = stopper;
}

void stopper_stop(struct stopper *stopper)
{
    stopper->owes = true;
    if (!ev_is_active(&stopper->pause))
        send_off(stopper);
}
