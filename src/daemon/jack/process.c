#include "daemon/jack/process.h"

/* A longer jump of the server's time, like one backwards, is another clock and not a loss. */
enum { LONGEST_LOSS_SECONDS = 60 };

/* False on PipeWire, while it tears a port down. */
EVERY_CYCLE static bool get_buffers(struct process *process, size_t first, size_t count,
                                    jack_nframes_t frames)
{
    for (size_t i = first; i < first + count; i++) {
        process->buffers[i] = process->get_buffer(process->ports[i], frames);
        if (!process->buffers[i])
            return false;
    }
    return true;
}

static struct tap_cycle place_cycle(struct process *process, jack_nframes_t frames)
{
    const jack_nframes_t now = jack_last_frame_time(process->client);
    const jack_nframes_t jump = now - process->next_frame;
    struct tap_cycle cycle = {frames, process->rate_hz, !process->has_run || jump != 0, 0};
    if (process->has_run && jump <= LONGEST_LOSS_SECONDS * cycle.rate_hz)
        cycle.missed = jump / frames;
    process->has_run = true;
    process->next_frame = now + frames;
    return cycle;
}

static void note_footprint(struct process *process, jack_nframes_t frames)
{
    struct footprint *footprint = &process->footprint;
    footprint->count = 0;
    footprint_add_ends(footprint, process->buffers[0], frames);
    mixer_footprint(process->mixer, frames, footprint);
}

EVERY_CYCLE __attribute__((aligned(PAGE_BYTES))) int process_cycle(jack_nframes_t frames,
                                                                   void *argument)
{
    struct process *process = argument;
    footprint_prefetch(&process->footprint);
    if (frames == 0 || !get_buffers(process, 0, process->channels, frames))
        return 0;
    const bool hears = get_buffers(process, FIRST_INPUT, process->inputs, frames);
    mixer_render(process->mixer, process->buffers, frames, process->rate_hz);
    if (hears && taps_advance(process->taps, frames)) {
        const struct tap_cycle cycle = place_cycle(process, frames);
        taps_write(process->taps, process->buffers, &cycle);
    } else if (hears) {
        process->has_run = false;
    }
    note_footprint(process, frames);
    return 0;
}
