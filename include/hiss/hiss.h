/*
 * libhiss: calibrated noise, and the filters that shape it.
 *
 * Build with `pkg-config --cflags --libs hiss`. Settings have the names and values that
 * hissd.conf(5) lists for the signal, with `rate` and `channels`.
 *
 * Errors    A function that can fail returns false or NULL, and hiss_error() says why. Running out
 *           of memory for a period or a convolution is such an error; for the few kilobytes that
 *           all else needs, it aborts.
 * Threads   An object is for one thread at a time, and objects are independent. A function marked
 *           "real-time" does not allocate, lock or make a system call, except with
 *           design=convolution.
 * Memory    What a _new function returns is the caller's, to pass to its _free function, which
 *           accepts NULL. No object keeps a pointer to its arguments.
 * Others    libhiss turns off GSL's abort on errors, unless the program has set its own handler.
 *           A program that plans FFTW transforms on other threads at the same time must call
 *           fftw_make_planner_thread_safe().
 */
#ifndef HISS_HISS_H
#define HISS_HISS_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hiss_settings hiss_settings;
typedef struct hiss_generator hiss_generator;
typedef struct hiss_filter hiss_filter;

/* The release, such as "1.0.0". */
const char *hiss_version(void);

/* Why the calling thread's last failure happened. Valid until its next one. */
const char *hiss_error(void);

/* The defaults: one channel of pink noise at -20 dBFS and 48 kHz. */
hiss_settings *hiss_settings_new(void);
void hiss_settings_free(hiss_settings *settings);

/* For example ("level", "-18"). A failure changes nothing. */
bool hiss_settings_set(hiss_settings *settings, const char *name, const char *value);

/* The signal has its full level from the first sample. Full scale is ±1; nothing is clipped. */
hiss_generator *hiss_generator_new(const hiss_settings *settings);
void hiss_generator_free(hiss_generator *generator);

/* Real-time. Fills one buffer for each channel. The samples do not depend on `frames`. */
void hiss_generator_render(hiss_generator *generator, float *const *channels, size_t frames);

/*
 * The signal's filter, at rest, with a gain of 0 dB at 1 kHz before the band edges.
 * `level`, `period`, `crest`, `burst`, `independent` and `seed` play no part.
 */
hiss_filter *hiss_filter_new(const hiss_settings *settings);
void hiss_filter_free(hiss_filter *filter);

/* Real-time. Filters one buffer for each channel in place. Multiples of 128 frames cost least. */
void hiss_filter_run(hiss_filter *filter, float *const *channels, size_t frames);

/*
 * The same filter as second-order sections, each b0, b1, b2, a0, a1, a2. Writes up to `capacity`
 * and returns how many there are, which is 0 only for design=convolution. Run them in double.
 */
size_t hiss_filter_sections(const hiss_filter *filter, double (*sections)[6], size_t capacity);

#ifdef __cplusplus
}
#endif

#endif
