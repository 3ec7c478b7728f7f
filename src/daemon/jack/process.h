/* The JACK process callback. */
#pragma once

#include "engine/mixer.h"
#include "settings/wiring.h"

#include <jack/jack.h>
#include <stdatomic.h>

struct process {
    struct mixer *mixer;
    size_t channels;
    size_t inputs;
    _Atomic uint32_t rate_hz; /* set by the server before the first cycle at that rate */
    jack_port_t *ports[MAX_OWN_PORTS];
    float *buffers[MAX_OWN_PORTS];
};

/* The audio thread. `argument` is a struct process. */
int process_cycle(jack_nframes_t frames, void *argument);
