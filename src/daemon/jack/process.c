#include "daemon/jack/process.h"

int process_cycle(jack_nframes_t frames, void *argument)
{
    struct process *process = argument;
    for (size_t c = 0; c < process->channels; c++) {
        process->buffers[c] = jack_port_get_buffer(process->ports[c], frames);
        if (!process->buffers[c]) /* PipeWire, while it tears a port down */
            return 0;
    }
    mixer_render(process->mixer, process->buffers, frames, process->rate_hz);
    return 0;
}
