#include "daemon/jack/process.h"

int audio_process(jack_nframes_t frames, void *argument)
{
    struct audio *audio = argument;
    for (size_t c = 0; c < audio->channels; c++) {
        audio->buffers[c] = jack_port_get_buffer(audio->ports[c], frames);
        if (!audio->buffers[c]) /* PipeWire, while it tears a port down */
            return 0;
    }
    mixer_render(audio->mixer, audio->buffers, frames, audio->rate_hz);
    return 0;
}
