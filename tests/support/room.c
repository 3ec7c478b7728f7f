/*
 * A JACK client that stands in for loudspeakers, a room and a microphone. Each of the ports in_1
 * and up is convolved with its impulse response, and their sum with some noise leaves at "mic".
 * Usage: room SERVER NAME PORTS
 *
 * Commands on stdin, each answered with the number of frames that have passed:
 *   impulse PORT FILE   a file of floats; none is silence
 *   noise FILE          is added over and over
 *   limit RMS           a limiter before the noise; 0 for none
 *   gain FACTOR         of the microphone
 *   drift PPM           of the microphone's clock, which starts 64 frames late
 *   slip FRAMES         adds to the delay, as a card's xrun does
 *   pace FACTOR         freewheels, at most this much faster than real time
 *   count
 */
#include "base/clock.h"
#include "base/memory.h"
#include "design/zpk.h"
#include "engine/transform.h"

#include <jack/jack.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PORTS = 16, MAX_SAMPLES = 1 << 20, LINE_FRAMES = 1 << 16, SINC_SIDE = 16 };

/* A convolution in uniform parts of one period, by overlap and save. */
struct path {
    jack_port_t *port;
    size_t parts;
    double complex *response;
    double complex *history;
    size_t quiet_cycles;
    float *last;
};

/* A test's client may make its audio thread wait. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct path paths[MAX_PORTS];
static size_t path_count;
static jack_port_t *microphone;
static struct transform transform;
static double complex *sum;
static size_t period;
static size_t passed;
static float noise[MAX_SAMPLES];
static size_t noise_count;
static double line[LINE_FRAMES];
static double rate_hz, limit, envelope, drift, delay, pace, gain = 1;

static void convolve(struct path *path)
{
    const float *input = jack_port_get_buffer(path->port, (jack_nframes_t)period);
    const size_t bins = transform.bin_count;
    const size_t cycle = passed / period;
    bool quiet = true;
    for (size_t i = 0; i < period; i++) {
        transform.samples[i] = (double)path->last[i];
        transform.samples[period + i] = (double)(path->last[i] = input[i]);
        quiet &= input[i] == 0;
    }
    path->quiet_cycles = quiet ? path->quiet_cycles + 1 : 0;
    if (path->parts == 0 || path->quiet_cycles > path->parts + 2)
        return;
    fftw_execute(transform.forward);
    memcpy(path->history + cycle % path->parts * bins, transform.bins, bins * sizeof *sum);
    for (size_t part = 0; part < path->parts; part++) {
        const double complex *a = path->history + (cycle + path->parts - part) % path->parts * bins;
        const double complex *b = path->response + part * bins;
        for (size_t k = 0; k < bins; k++)
            sum[k] += complex_of(creal(a[k]) * creal(b[k]) - cimag(a[k]) * cimag(b[k]),
                                 creal(a[k]) * cimag(b[k]) + cimag(a[k]) * creal(b[k]));
    }
}

static double delayed(size_t now)
{
    const size_t whole = now + LINE_FRAMES - (size_t)delay;
    const double part = delay - floor(delay);
    if (part == 0)
        return line[whole % LINE_FRAMES];
    const double sine = sin(M_PI * part) / M_PI;
    double sample = 0;
    for (int k = -SINC_SIDE; k < SINC_SIDE; k++) {
        const double t = k + part;
        const double window = 1 - t * t / (SINC_SIDE * SINC_SIDE);
        sample += line[(whole + (size_t)k) % LINE_FRAMES] * (k % 2 ? -sine : sine) / t * window *
                  window * window;
    }
    return sample;
}

static int process(jack_nframes_t frames, UNUSED void *argument)
{
    float *output = jack_port_get_buffer(microphone, frames);
    if (frames != period) {
        memset(output, 0, frames * sizeof *output);
        return 0;
    }
    pthread_mutex_lock(&lock);
    memset(sum, 0, transform.bin_count * sizeof *sum);
    for (size_t p = 0; p < path_count; p++)
        convolve(&paths[p]);
    memcpy(transform.bins, sum, transform.bin_count * sizeof *sum);
    fftw_execute(transform.inverse);
    for (size_t i = 0; i < period; i++, passed++) {
        double sample = transform.samples[period + i] / (double)transform.length;
        envelope += (sample * sample - envelope) / (0.1 * rate_hz);
        sample *= limit > 0 && envelope > limit * limit ? limit / sqrt(envelope) : 1;
        line[passed % LINE_FRAMES] =
            sample + (noise_count ? (double)noise[passed % noise_count] : 0);
        delay += drift;
        output[i] = (float)fmax(-1, fmin(1, gain * delayed(passed)));
    }
    const double pause = pace > 0 ? (double)period / rate_hz / pace : 0;
    pthread_mutex_unlock(&lock);
    if (pause > 0)
        clock_sleep(pause);
    return 0;
}

static size_t read_floats(const char *name, float *samples)
{
    FILE *file = fopen(name, "r");
    const size_t count = file ? fread(samples, sizeof *samples, MAX_SAMPLES, file) : 0;
    if (file)
        fclose(file);
    return count;
}

static void load_impulse(struct path *path, const char *name)
{
    static float taps[MAX_SAMPLES];
    const size_t count = read_floats(name, taps);
    const size_t bins = transform.bin_count;
    free(path->response);
    free(path->history);
    path->parts = (count + period - 1) / period;
    path->response = memory_new(path->parts * bins + 1, sizeof *path->response);
    path->history = memory_new(path->parts * bins + 1, sizeof *path->history);
    for (size_t part = 0; part < path->parts; part++) {
        for (size_t i = 0; i < transform.length; i++)
            transform.samples[i] =
                i < period && part * period + i < count ? (double)taps[part * period + i] : 0;
        fftw_execute(transform.forward);
        memcpy(path->response + part * bins, transform.bins, bins * sizeof *sum);
    }
}

static void obey(jack_client_t *client, char *command)
{
    const char *verb = strsep(&command, " ");
    char *rest = command;
    const double number = command ? strtod(command, &rest) : 0;
    pthread_mutex_lock(&lock);
    if (strcmp(verb, "impulse") == 0 && rest)
        load_impulse(&paths[(size_t)number - 1], rest + 1);
    if (strcmp(verb, "noise") == 0 && command)
        noise_count = read_floats(command, noise);
    if (strcmp(verb, "drift") == 0) {
        drift = 1e-6 * number;
        delay = number == 0 ? 0 : 4 * SINC_SIDE;
    }
    limit = strcmp(verb, "limit") == 0 ? number : limit;
    gain = strcmp(verb, "gain") == 0 ? number : gain;
    pace = strcmp(verb, "pace") == 0 ? number : pace;
    delay += strcmp(verb, "slip") == 0 ? number : 0;
    pthread_mutex_unlock(&lock);
    if (strcmp(verb, "pace") == 0)
        jack_set_freewheel(client, number > 0);
}

static jack_client_t *join(const char *server_name, const char *name)
{
    struct error error;
    jack_client_t *client = jack_client_open(
        name, JackNoStartServer | JackUseExactName | JackServerName, NULL, server_name);
    if (!client)
        return NULL;
    period = jack_get_buffer_size(client);
    rate_hz = jack_get_sample_rate(client);
    if (!transform_init(&transform, 2 * period, &error))
        return NULL;
    sum = memory_new(transform.bin_count, sizeof *sum);
    for (size_t p = 0; p < path_count; p++) {
        char port[32];
        snprintf(port, sizeof port, "in_%zu", p + 1);
        paths[p].port =
            jack_port_register(client, port, JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
        paths[p].last = memory_new(period, sizeof(float));
    }
    microphone = jack_port_register(client, "mic", JACK_DEFAULT_AUDIO_TYPE, JackPortIsOutput, 0);
    jack_set_process_callback(client, process, NULL);
    return jack_activate(client) == 0 ? client : NULL;
}

static size_t count_frames(void)
{
    pthread_mutex_lock(&lock);
    const size_t count = passed;
    pthread_mutex_unlock(&lock);
    return count;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return EXIT_USAGE;
    path_count = size_min(MAX_PORTS, strtoul(argv[3], NULL, 10));
    jack_client_t *client = join(argv[1], argv[2]);
    char command[4096];
    while (client && printf("%zu\n", count_frames()) > 0 && fflush(stdout) == 0 &&
           fgets(command, sizeof command, stdin)) {
        command[strcspn(command, "\n")] = '\0';
        obey(client, command);
    }
    if (!client)
        return EXIT_REFUSED;
    jack_set_freewheel(client, 0);
    jack_client_close(client);
    return EXIT_DONE;
}
