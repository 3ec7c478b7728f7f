/* The JACK process callback. */
#pragma once

#include "engine/mixer.h"
#include "engine/tap.h"
#include "settings/wiring.h"

#include <jack/jack.h>
#include <stdatomic.h>

struct process {
    void *(*get_buffer)(jack_port_t *port, jack_nframes_t frames); /* spares the PLT's two pages */
    struct mixer *mixer;
    struct taps *taps;
    jack_client_t *client;
    size_t channels;
    size_t inputs;
    _Atomic uint32_t rate_hz;  /* set by the server before the first cycle at that rate */
    bool has_run;              /* with a tap open, since the client was opened */
    jack_nframes_t next_frame; /* the server's time at which the next cycle is due */
    struct footprint footprint;
    float *buffers[MAX_OWN_PORTS];
    jack_port_t *ports[MAX_OWN_PORTS];
};

/* The audio thread. `argument` is a struct process. */
int process_cycle(jack_nframes_t frames, void *argument);
