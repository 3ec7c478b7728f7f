/*
 * Preloaded into a JACK client. Times each call of the client's process callback as the server
 * makes it. The file $LAPS holds the count of calls and then a ring of their nanoseconds, all as
 * uint32_t.
 */
#include "base/clock.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <jack/jack.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { RING_LAPS = 1 << 16 };

struct laps {
    _Atomic uint32_t count;
    uint32_t nanoseconds[RING_LAPS];
};

static JackProcessCallback callback;
static struct laps *laps;

static int timed_callback(jack_nframes_t frames, void *argument)
{
    const JackProcessCallback call = callback;
    clock_seconds(); /* so that the clock's own cold start is not counted */
    const double start = clock_seconds();
    const int result = call(frames, argument);
    const double seconds = clock_seconds() - start;
    laps->nanoseconds[laps->count % RING_LAPS] = (uint32_t)(1e9 * seconds + 0.5);
    laps->count++;
    return result;
}

int jack_set_process_callback(jack_client_t *client, JackProcessCallback process_callback,
                              void *arg)
{
    __typeof__(&jack_set_process_callback) real = dlsym(RTLD_NEXT, "jack_set_process_callback");
    const char *path = getenv("LAPS");
    const int fd = path ? open(path, O_RDWR) : -1;
    if (fd < 0)
        abort();
    laps = mmap(NULL, sizeof *laps, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, 0);
    close(fd);
    if (laps == MAP_FAILED)
        abort();
    callback = process_callback;
    return real(client, timed_callback, arg);
}
