/*
 * A JACK client with inputs in_1 and up. Usage: recorder SERVER NAME PORTS FILE
 *
 * Commands on stdin, each answered with a line:
 *   record FRAMES   from the next cycle
 *   trigger FRAMES  from the first cycle that is not silent
 *   peek FRAMES     what is on the ports now, as a driver takes it even from a late client
 *   freewheel 0|1
 *   count           prints how many frames it has
 *   save            stops, and writes them to FILE as interleaved floats
 */
#include "base/memory.h"
#include "base/text.h"

#include <jack/jack.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PORTS = 256 };

static jack_port_t *ports[MAX_PORTS];
static size_t port_count;
static float *samples;
static _Atomic size_t wanted;
static _Atomic size_t recorded;
static _Atomic bool waiting_for_sound;
static _Atomic bool busy;

static void record(jack_nframes_t frames, size_t limit)
{
    const size_t count = size_min(frames, limit - recorded);
    bool sound = false;
    for (size_t p = 0; p < port_count; p++) {
        const float *in = jack_port_get_buffer(ports[p], frames);
        float *out = samples + recorded * port_count + p;
        for (size_t i = 0; i < count; i++) {
            out[i * port_count] = in[i];
            sound |= in[i] != 0;
        }
    }
    waiting_for_sound = waiting_for_sound && !sound;
    recorded += waiting_for_sound ? 0 : count;
}

static int process(jack_nframes_t frames, UNUSED void *argument)
{
    busy = true;
    const size_t limit = wanted;
    if (recorded < limit)
        record(frames, limit);
    busy = false;
    return 0;
}

static void halt(void)
{
    wanted = 0;
    while (busy)
        ;
}

static bool save(const char *path)
{
    halt();
    FILE *file = fopen(path, "w");
    if (!file)
        return false;
    const bool written = fwrite(samples, port_count * sizeof *samples, recorded, file) == recorded;
    return fclose(file) == 0 && written;
}

static bool obey(jack_client_t *client, const char *line, const char *path)
{
    const size_t number = strtoul(line + strcspn(line, " "), NULL, 10);
    const bool peeking = string_starts(line, "peek");
    if (peeking || string_starts(line, "record") || string_starts(line, "trigger")) {
        halt();
        free(samples);
        samples = memory_new(number * port_count, sizeof *samples);
        recorded = 0;
        waiting_for_sound = line[0] == 't';
        if (peeking)
            record((jack_nframes_t)number, number);
        else
            wanted = number;
    }
    if (string_starts(line, "freewheel"))
        return jack_set_freewheel(client, (int)number) == 0;
    return !string_starts(line, "save") || save(path);
}

int main(int argc, char **argv)
{
    if (argc != 5)
        return EXIT_USAGE;
    jack_client_t *client = jack_client_open(
        argv[2], JackNoStartServer | JackUseExactName | JackServerName, NULL, argv[1]);
    if (!client)
        return EXIT_REFUSED;
    port_count = size_min(MAX_PORTS, strtoul(argv[3], NULL, 10));
    for (size_t p = 0; p < port_count; p++) {
        char name[32];
        snprintf(name, sizeof name, "in_%zu", p + 1);
        ports[p] = jack_port_register(client, name, JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
    }
    jack_set_process_callback(client, process, NULL);
    bool going = jack_activate(client) == 0;
    char line[64];
    while (going && printf("%zu\n", recorded) > 0 && fflush(stdout) == 0 &&
           fgets(line, sizeof line, stdin))
        going = obey(client, line, argv[4]);
    jack_client_close(client);
    return going ? EXIT_DONE : EXIT_REFUSED;
}
