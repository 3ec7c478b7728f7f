/* The JACK process callback. */
#pragma once

#include "engine/mixer.h"

#include <jack/jack.h>
#include <stdatomic.h>

struct audio {
    struct mixer *mixer;
    size_t channels;
    _Atomic uint32_t rate_hz; /* set by the server before the first cycle at that rate */
    jack_port_t *ports[MAX_CHANNELS];
    float *buffers[MAX_CHANNELS];
};

/* The audio thread. `argument` is a struct audio. */
int audio_process(jack_nframes_t frames, void *argument);
