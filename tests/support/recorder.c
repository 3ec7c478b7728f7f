/*
 * A JACK client with inputs in_1 and up. Usage: recorder SERVER NAME PORTS FILE
 *
 * Commands on stdin, each answered with a line:
 *   record FRAMES   from the next cycle
 *   trigger FRAMES  from the first cycle that is not silent
 *   peek FRAMES     what is on the ports now, as a driver takes it even from a late client
 *   freewheel 0|1
 *   rename N NAME   gives in_N another short name
 *   alias N NAME    gives in_N an alias
 *   restart         closes the client and opens it again at once, with the same aliases
 *   count           prints how many frames it has
 *   gaps            prints how often the recording has missed a cycle
 *   save            stops, and writes them to FILE as interleaved floats
 */
#include "base/memory.h"
#include "base/text.h"

#include <jack/jack.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int munmap(void *address, size_t length);

enum { MAX_PORTS = 256 };

static const char *server_name;
static const char *client_name;
static jack_client_t *client;
static jack_port_t *ports[MAX_PORTS];
static char *aliases[MAX_PORTS];
static size_t port_count;
static float *samples;
static _Atomic size_t wanted;
static _Atomic size_t recorded;
static _Atomic size_t gaps;
static _Atomic bool waiting_for_sound;
static _Atomic bool busy;

/* PipeWire 0.3.65 unmaps the buffer of a link that goes, even while a cycle is reading it. */
int munmap(UNUSED void *address, UNUSED size_t length)
{
    return 0;
}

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
    static jack_nframes_t expected;
    busy = true;
    const jack_nframes_t now = jack_last_frame_time(client);
    const size_t limit = wanted;
    if (recorded < limit) {
        gaps += recorded > 0 && now != expected;
        record(frames, limit);
    }
    expected = now + frames;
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

static bool join(void)
{
    client = jack_client_open(client_name, JackNoStartServer | JackUseExactName | JackServerName,
                              NULL, server_name);
    if (!client)
        return false;
    for (size_t p = 0; p < port_count; p++) {
        char name[32];
        snprintf(name, sizeof name, "in_%zu", p + 1);
        ports[p] = jack_port_register(client, name, JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
        if (aliases[p])
            jack_port_set_alias(ports[p], aliases[p]);
    }
    jack_set_process_callback(client, process, NULL);
    return jack_activate(client) == 0;
}

static bool name_port(size_t number, const char *name, bool as_alias)
{
    if (number < 1 || number > port_count)
        return false;
    if (!as_alias)
        return jack_port_rename(client, ports[number - 1], name) == 0;
    free(aliases[number - 1]);
    aliases[number - 1] = string_copy(name);
    return jack_port_set_alias(ports[number - 1], name) == 0;
}

static bool obey(char *line, const char *path)
{
    line[strcspn(line, "\n")] = '\0';
    char *rest = NULL;
    const size_t number = strtoul(line + strcspn(line, " "), &rest, 10);
    const bool peeking = string_starts(line, "peek");
    if (peeking || string_starts(line, "record") || string_starts(line, "trigger")) {
        halt();
        free(samples);
        samples = memory_new(number * port_count, sizeof *samples);
        recorded = 0;
        gaps = 0;
        waiting_for_sound = line[0] == 't';
        if (peeking)
            record((jack_nframes_t)number, number);
        else
            wanted = number;
    }
    if (string_starts(line, "freewheel"))
        return jack_set_freewheel(client, (int)number) == 0;
    if (string_starts(line, "rename") || string_starts(line, "alias"))
        return name_port(number, rest + strspn(rest, " "), line[0] == 'a');
    if (string_starts(line, "restart"))
        return jack_client_close(client) == 0 && join();
    return !string_starts(line, "save") || save(path);
}

int main(int argc, char **argv)
{
    if (argc != 5)
        return EXIT_USAGE;
    server_name = argv[1];
    client_name = argv[2];
    port_count = size_min(MAX_PORTS, strtoul(argv[3], NULL, 10));
    bool going = join();
    char line[128] = "";
    while (going && printf("%zu\n", string_starts(line, "gaps") ? gaps : recorded) > 0 &&
           fflush(stdout) == 0 && fgets(line, sizeof line, stdin))
        going = obey(line, argv[4]);
    if (client)
        jack_client_close(client);
    return going ? EXIT_DONE : EXIT_REFUSED;
}
