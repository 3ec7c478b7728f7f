/*
 * A JACK client with outputs out_1 and up, which stands in for microphones.
 * Usage: player SERVER NAME PORTS
 *
 * Commands on stdin, each answered with the number of frames played since the latest file began:
 *   once FILE   plays a file of floats on all ports from the next cycle, and then zeros
 *   loop FILE   plays it over and over
 *   count
 */
#include "base/memory.h"
#include "base/text.h"

#include <jack/jack.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_PORTS = 64 };

struct piece {
    struct piece *earlier; /* kept, since the audio thread may be in it */
    bool loops;
    size_t count;
    _Atomic size_t played;
    float samples[];
};

static jack_port_t *ports[MAX_PORTS];
static size_t port_count;
static struct piece *_Atomic playing;

static int process(jack_nframes_t frames, UNUSED void *argument)
{
    struct piece *piece = playing;
    float *first = jack_port_get_buffer(ports[0], frames);
    size_t at = piece->played;
    for (size_t i = 0; i < frames; i++, at++)
        first[i] = piece->loops || at < piece->count ? piece->samples[at % piece->count] : 0;
    for (size_t p = 1; p < port_count; p++)
        memcpy(jack_port_get_buffer(ports[p], frames), first, frames * sizeof *first);
    piece->played = at;
    return 0;
}

static bool play(const char *path, bool loops)
{
    FILE *file = fopen(path, "r");
    struct stat status = {0};
    if (!file)
        return false;
    fstat(fileno(file), &status);
    struct piece *piece = memory_new(1, sizeof *piece + (size_t)status.st_size);
    piece->earlier = playing;
    piece->count =
        fread(piece->samples, sizeof(float), (size_t)status.st_size / sizeof(float), file);
    piece->loops = loops && piece->count > 0;
    playing = piece;
    return fclose(file) == 0;
}

static jack_client_t *join(const char *server_name, const char *name)
{
    jack_client_t *client = jack_client_open(
        name, JackNoStartServer | JackUseExactName | JackServerName, NULL, server_name);
    if (!client)
        return NULL;
    for (size_t p = 0; p < port_count; p++) {
        char port[32];
        snprintf(port, sizeof port, "out_%zu", p + 1);
        ports[p] = jack_port_register(client, port, JACK_DEFAULT_AUDIO_TYPE, JackPortIsOutput, 0);
    }
    jack_set_process_callback(client, process, NULL);
    return jack_activate(client) == 0 ? client : NULL;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return EXIT_USAGE;
    port_count = size_min(MAX_PORTS, strtoul(argv[3], NULL, 10));
    playing = memory_new(1, sizeof(struct piece));
    jack_client_t *client = join(argv[1], argv[2]);
    bool going = client != NULL;
    char line[4096];
    while (going && printf("%zu\n", (size_t)playing->played) > 0 && fflush(stdout) == 0 &&
           fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = '\0';
        going = string_starts(line, "count") || play(line + strlen("once "), line[0] == 'l');
    }
    if (client)
        jack_client_close(client);
    return going ? EXIT_DONE : EXIT_REFUSED;
}
