/*
 * Preloaded into a JACK client. When the file $STOPWATCH appears, calls the client's own process
 * callback over and over within one cycle, and writes the nanoseconds for one call to that file.
 */
#include "timing.h"

#include <dlfcn.h>
#include <jack/jack.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static JackProcessCallback callback;
static jack_nframes_t cycle_frames;

static void call(void *argument)
{
    callback(cycle_frames, argument);
}

static int timed_callback(jack_nframes_t frames, void *argument)
{
    const char *path = getenv("STOPWATCH");
    struct stat status;
    FILE *file = path && stat(path, &status) == 0 && status.st_size == 0 ? fopen(path, "w") : NULL;
    cycle_frames = frames;
    if (file) {
        fprintf(file, "%f\n", time_best(call, argument));
        fclose(file);
    }
    return callback(frames, argument);
}

int jack_set_process_callback(jack_client_t *client, JackProcessCallback process_callback,
                              void *arg)
{
    __typeof__(&jack_set_process_callback) real = dlsym(RTLD_NEXT, "jack_set_process_callback");
    callback = process_callback;
    return real(client, timed_callback, arg);
}
