/* Sets JACK's driver up for a rate, and switches it from one rate to another. */
#pragma once

#include "server/options.h"

#include <jack/control.h>

struct driver {
    const struct options *options;
    jackctl_server_t *server;
    jackctl_driver_t *handle;
    bool is_alsa;
    char capture_device[JACK_PARAM_STRING_MAX + 1];
    char playback_device[JACK_PARAM_STRING_MAX + 1];
    unsigned rate_hz;
    unsigned capture_channels; /* 0 for all */
    unsigned failed_opens;
    unsigned failed_hz; /* the rate of the latest of them */
    struct error note;  /* why it runs without the card's inputs; an empty message if it does not */
};

enum switch_result { SWITCH_DONE, SWITCH_REFUSED, SWITCH_FATAL };

/* Opens the server and starts it. */
bool driver_start(struct driver *driver, jackctl_server_t *server, const struct options *options,
                  struct error *error);

/*
 * Once it has been refused, the old rate runs again. After SWITCH_FATAL the server cannot be
 * closed.
 */
enum switch_result driver_switch(struct driver *driver, unsigned rate_hz, struct error *error);

/* Call before any other use of libjackserver. */
void driver_catch_messages(void);
